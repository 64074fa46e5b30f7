"""Sharing under encryption: the same amounts as in the clear, and the same checks at each point."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pabill import ChainLocation, MisbehaviourError, audit_period, verify_file
from pabill.billing.community import SIDES, Rule
from pabill.billing.options import KEYS
from pabill.billing.points import without_readings
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.messages import GapRuling, OwnVolumes, Reading, is_routed
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.protocol.own_volumes import own_volumes
from pabill.paper.protocol.platform import Platform
from pabill.paper.protocol.referee import Referee
from pabill.paper.record.parts import NO_READING, SignedReading, Trades
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.stores import StoreFile
from pabill.paper.simulation.cheats import CHEAT_KINDS
from tests.billing.strategies import exact_sharing, sharing_communities, sharing_rules
from tests.runs import (
    NO_SHRINKING,
    altering_mail,
    amounts_in_the_clear,
    amounts_of,
    bill,
    community_in,
    expected_sharing,
    period_in,
    quick,
    shared_in,
    sharing_community,
)

COMMUNITY = sharing_community()
P1, IMPORT, EXPORT = 3, 3, 5
"""The prosumer p1's number, and its two points."""


def share(folder, community=COMMUNITY, **settings):
    return bill(community, folder, **{"options": quick(rule="shared")} | settings)


@settings(derandomize=True, deadline=None, database=None, phases=NO_SHRINKING, max_examples=16)
@given(community=sharing_communities(most_cycles=3), rule=sharing_rules, keys=st.sampled_from(KEYS))
def test_amounts_are_exact_and_money_is_conserved(tmp_path_factory, community, rule, keys):
    folder = tmp_path_factory.mktemp("period")
    options = quick(rule="shared", shared_only=rule is Rule.SHARED_ONLY, keys=keys)
    outcome = share(folder, community, options=options)
    exact = exact_sharing(community, rule)
    cents = [[round(Fraction(amount) / 10**7) for amount in both] for both in exact]
    assert [[entry.charge, entry.credit] for entry in outcome.statements] == cents
    net = sum(charge - credit for charge, credit in exact)
    assert outcome.supplier_balance == round(Fraction(net) / 10**7)
    assert sum(c - d for c, d in cents) == outcome.supplier_balance + outcome.rounding
    assert audit_period(folder, jobs=1).passed


@pytest.mark.parametrize(
    ("flow", "terms"),
    [("import", {}), ("export", {"check": "zero-test"}), ("export", {"keys": "split"})],
    ids=["import", "export, by zero test", "export, with split keys"],
)
@pytest.mark.parametrize("kind", CHEAT_KINDS)
def test_every_cheat_is_caught_at_either_point(tmp_path, kind, flow, terms):
    # Which households sum a side is drawn at random, so for a total they all try.
    cheats = [f"{'*' if kind == 'total' else 'p1'}:{kind}@{flow}:1"]
    outcome = share(tmp_path, cheats=cheats, options=quick(rule="shared", **terms))
    assert shared_in(tmp_path) == expected_sharing()

    side, point = (0, IMPORT) if flow == "import" else (1, EXPORT)
    with period_in(tmp_path) as period:
        step, subject, offenders = {
            "deviation": ("deviation", point, [P1]),
            "evidence": ("deviation", point, [P1, P1]),
            "statement": ("statement", point, [P1]),
            "collude": ("statement", point, [P1, *period.matching.checkers_of(point)]),
            "total": ("total", side, period.aggregators(1, side)),
            "silent": (None, None, []),
        }[kind]
    verdicts = [(v.cycle, v.step, v.subject, list(v.offenders)) for v in outcome.verdicts]
    assert verdicts == ([(1, step, subject, offenders)] if step else [])
    assert outcome.absences == ({} if step else {P1: [1]})
    assert [s.penalties for s in outcome.statements] == [100 * offenders.count(n) for n in range(5)]
    for path in (*tmp_path.glob("disputes/*"), tmp_path / "receipts" / "p1.json"):
        assert verify_file(path, ChainLocation(folder=tmp_path / "chain")).findings
    assert audit_period(tmp_path, jobs=1).passed


def test_a_cheat_that_names_no_point_is_fined_at_each(tmp_path):
    outcome = share(tmp_path, cheats=["*:statement:0"])
    fined = Counter(number for verdict in outcome.verdicts for number in verdict.offenders)
    assert fined == {0: 1, 1: 1, 2: 1, 3: 2, 4: 2}


def test_the_referee_checks_the_import_of_the_only_exporter(tmp_path):
    community = replace(COMMUNITY, members=COMMUNITY.members[:4])
    outcome = share(tmp_path, community, cheats=["p1:collude@import:1"])
    assert [verdict.offenders for verdict in outcome.verdicts] == [(P1,)]
    assert amounts_of(outcome) == amounts_in_the_clear(community, "shared")


def test_a_platform_cannot_slip_a_balanced_trade_in(tmp_path):
    class Trading(Platform):
        def encrypt(self, cycle, volumes):
            key, none = self.period.key, super().encrypt(cycle, volumes)
            trades = [key.to_bytes(key.unmasked(wh)) for wh in (500, -500)]
            return Trades([*trades, *none.payloads[2:]], none.proof)

    with pytest.raises(MisbehaviourError, match=r"platform .* not the plain zero"):
        share(
            tmp_path,
            agent_types=AgentTypes(platform=Trading),
            options=quick(rule="shared", anchor="batch"),
        )
    failure = audit_period(tmp_path, jobs=1).failures[0]
    assert (failure.check, failure.party) == (4, "platform")


def test_a_note_of_a_silent_meter_cannot_cover_for_dropping_its_export_alone(tmp_path):
    class Dropping(Gateway):
        def gather(self, cycle, post):
            readings = yield from super().gather(cycle, post)
            self.covering.writer.note_absent(cycle, Kind.READING, [P1])
            return [*readings[:EXPORT], NO_READING, *readings[EXPORT + 1 :]]

    def referee(*arguments):
        Dropping.covering = Referee(*arguments)
        return Dropping.covering

    with pytest.raises(MisbehaviourError, match="gateway dropped other readings"):
        share(tmp_path, agent_types=AgentTypes(gateway=Dropping, referee=referee))
    assert audit_period(tmp_path, jobs=1).failures[0].check == 5


def test_a_meter_with_one_false_reading_counts_as_silent_at_both_points(tmp_path):
    def spoil(meter, recipient, message):
        if meter.number == P1 and isinstance(message, Reading):
            return Reading(message.reading, SignedReading(message.export.payload, bytes(65)))
        return message

    outcome = share(tmp_path, agent_types=AgentTypes(meter=altering_mail(SmartMeter, spoil)))
    assert outcome.missed_readings == {P1: list(range(6))}
    members = list(COMMUNITY.members)
    members[P1] = without_readings(members[P1], Rule.SHARED, dict.fromkeys(range(6), SIDES))
    assert amounts_of(outcome) == amounts_in_the_clear(
        replace(COMMUNITY, members=members), "shared"
    )
    assert shared_in(tmp_path)["p1"] == ["0.000", "0.000", "0.00", "0.00"]


class FeigningGap(Gateway):
    def gather(self, cycle, post):
        del post.received(Reading)[f"meter-{P1}"]
        return super().gather(cycle, post)


def test_both_readings_that_the_gateway_calls_missing_are_restored(tmp_path):
    share(tmp_path, agent_types=AgentTypes(gateway=FeigningGap))
    assert shared_in(tmp_path) == expected_sharing()


def test_a_ruling_that_restores_one_reading_of_two_is_laid_to_the_referee(tmp_path):
    def without_export(referee, recipient, message):
        return GapRuling({P1: message.found[P1]}) if isinstance(message, GapRuling) else message

    parties = AgentTypes(gateway=FeigningGap, referee=altering_mail(Referee, without_export))
    with pytest.raises(MisbehaviourError, match="referee restored only one of a meter's readings"):
        share(tmp_path, agent_types=parties)


@pytest.mark.parametrize("rule", ["paper", "shared"])
def test_each_household_is_told_its_own_volumes_in_mail_of_one_size(tmp_path, rule):
    community, told = COMMUNITY if rule == "shared" else community_in(), []

    def observer(sender, recipient, message):
        if isinstance(message, OwnVolumes):
            told.append((is_routed(sender, recipient, message), len(message.packed)))

    bill(community, tmp_path, options=quick(rule=rule), observer=observer)
    assert Counter(told) == {(True, 33): 30 if rule == "shared" else 60}
    store = StoreFile(tmp_path / "households")
    with period_in(tmp_path) as period:
        for number, member in enumerate(community.members):
            own = own_volumes(period, store.of(f"household-{number}"), number, member.name)
            assert list(map(list, own.flows)) == list(map(list, member.flows))
            assert (own.traded, own.unknown) == (list(member.traded), frozenset())


def test_a_meter_may_write_to_no_household_but_its_own():
    assert not is_routed("meter-1", "household-10", OwnVolumes(bytes(33)))


def test_volumes_that_never_came_hold_nothing_up_and_are_known_to_be_unknown(tmp_path):
    def garble(meter, recipient, message):
        return OwnVolumes(b"\xff" * 33) if isinstance(message, OwnVolumes) else message

    share(tmp_path, agent_types=AgentTypes(meter=altering_mail(SmartMeter, garble)))
    with period_in(tmp_path) as period:
        own = own_volumes(period, StoreFile(tmp_path / "households").of("household-0"), 0, "c1")
    assert own.unknown == set(range(6))
