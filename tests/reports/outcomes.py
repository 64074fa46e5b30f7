"""Billed periods for the tests, worked out in the clear."""

import random
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role, Rule
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.points import Points, sides_of, without_readings
from pabill.billing.savings import benefit_of
from pabill.billing.statements import price_in_the_clear, statement_in_the_clear
from pabill.inputs.community.load import load_community
from pabill.inputs.options import Inputs
from pabill.languages import language_named
from pabill.reports.report_page import report_page
from pabill.reports.statement_page import HouseholdResult, StatementPages

SIX_HOURS = Path(__file__).parents[1] / "data" / "six-hours"
CONTRACT = "0x" + "5fAb" * 10
SEAL = "-".join(["SEAL"] * 8)
TARIFF = Prices(p2p=200_000, retail=300_000, feed_in=100_000)
JUNE = int(datetime(2026, 6, 1, tzinfo=UTC).timestamp())
PENALTY = 100
ENGLISH = language_named("en")
HOSTILE_NAMES = [
    "<script>document.title='ran'</script>",
    "</title><img src=x onerror=\"document.title='ran'\">",
    "{{ 7 * 7 }}",
    "=1+1",
    "../x",
    "Zoë",
    "Zoe\N{COMBINING DIAERESIS}",
    "ann",
    "Ann",
    "W" * 300,
]


def bill(community, rule=Rule.PAPER, verdicts=(), **changes):
    cycles = price_in_the_clear(community, rule)
    offenders = [number for verdict in verdicts for number in verdict.offenders]
    statements = [
        replace(statement_in_the_clear(member, cycles), penalties=PENALTY * offenders.count(number))
        for number, member in enumerate(community.members)
    ]
    points = Points(community.roles, rule)
    outcome = PeriodOutcome(
        anchor="day",
        keys="single",
        seal=SEAL,
        chain_id=1337,
        contract=CONTRACT,
        period=3,
        chain_folder="chain",
        calendar=community.calendar,
        rule=rule,
        currency="EUR",
        penalty=PENALTY,
        cycles=cycles,
        statements=statements,
        statement_hashes=[
            ["0x" + f"{point:04x}" * 16 for point in points.of(number)]
            for number in range(len(statements))
        ],
        roles=community.roles,
        benefit=benefit_of(cycles, community.members),
        verdicts=verdicts,
        absences={},
        missed_readings={},
        transactions=41,
        gas=5_200_000,
    )
    return replace(outcome, **changes)


def report(outcome, language="en"):
    return report_page(outcome, language_named(language))


def statement_page(outcome, number, member, stem="stem", language="en"):
    if member:
        missed, sides = outcome.missed_readings.get(number, ()), sides_of(member.role, outcome.rule)
        member = without_readings(member, outcome.rule, dict.fromkeys(missed, sides))
    result = HouseholdResult(
        number, outcome.statements[number], outcome.statement_hashes[number], member
    )
    return StatementPages(outcome, language_named(language)).page(result, stem)


def by_name(community):
    return {member.name: member for member in community.members}


def community_of(*members, start=JUNE, cycle_seconds=3600, zone=UTC):
    cycles = len(members[0].metered)
    return Community(Calendar(start, cycle_seconds, cycles, zone), members, [TARIFF] * cycles)


def random_community(names, cycles, scale=1, **calendar):
    """Consumers and prosumers in turn, with volumes that reach every row of the price table."""
    draw = random.Random(1)

    def volumes():
        return [scale * volume for volume in draw.choices(range(-300, 1500, 100), k=cycles)]

    roles = (Role.CONSUMER, Role.PROSUMER)
    members = [
        HouseholdVolumes(name, roles[n % 2], volumes(), volumes()) for n, name in enumerate(names)
    ]
    return community_of(*members, **calendar)


def read_community(folder):
    tables = {table: folder / f"{table}.csv" for table in ("trades", "members", "prices")}
    return load_community(Inputs(readings=[folder / "readings.csv"], **tables), warn=print)
