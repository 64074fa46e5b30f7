"""Exactly the cheats are named and fined, and no energy amount changes."""

import json
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest

from pabill import ChainLocation, audit_period
from pabill.billing.community import SIDES
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.location import reading_contract
from pabill.paper.audit.checks import Deployment
from pabill.paper.audit.files import verify_proof_file
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.household import Household
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.simulation.cheating import CheatingHousehold
from pabill.paper.simulation.cheats import CHEAT_KINDS, Cheat
from tests.paper.protocol.parties import Guilty
from tests.runs import amounts_in_the_clear, amounts_of, bill, period_in, quick

COMMUNITY = made_up_community(4, 3, cycles=3, seed=1)
EVERYONE = range(len(COMMUNITY.members))


def culprits(period, cycle):
    """One scene for each cycle: alone, both of a pair, and everyone at once."""
    lone = period.aggregators(cycle, 0)[0]
    return [[lone], [lone, *period.matching.checkers_of(lone)], EVERYONE][cycle]


class CheatingByScene(CheatingHousehold):
    """Who is paired with whom is known only once the period has its seed."""

    def __init__(self, *arguments, kind):
        super().__init__(*arguments, cheats=frozenset())
        self._kind = kind

    def settle_cycle(self, cycle, post):
        self._cheats |= {Cheat(n, self._kind, cycle) for n in culprits(self.period, cycle)}
        return super().settle_cycle(cycle, post)


def offences_owed(period, kind, cycle):
    cheats = culprits(period, cycle)
    aggregators = period.aggregators(cycle, 0) + period.aggregators(cycle, 1)
    checkers = [checker for n in cheats for checker in period.matching.checkers_of(n)]
    return {
        "deviation": Counter(cheats),
        "statement": Counter(cheats),
        "evidence": Counter([*cheats, *cheats]),
        "total": Counter(n for n in cheats if n in aggregators),
        "collude": Counter([*cheats, *checkers]),
        "silent": Counter(),
    }[kind]


@pytest.mark.parametrize(
    ("check", "keys"), [("bytes", "single"), ("zero-test", "single"), ("bytes", "split")]
)
@pytest.mark.parametrize("kind", CHEAT_KINDS)
def test_alone_in_a_pair_and_all_at_once(tmp_path, kind, check, keys):
    agent_types = AgentTypes(household=partial(CheatingByScene, kind=kind))
    outcome = bill(
        COMMUNITY,
        tmp_path,
        agent_types=agent_types,
        options=quick(check=check, keys=keys, penalty="2.50"),
    )

    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)
    with period_in(tmp_path) as period:
        owed = [offences_owed(period, kind, cycle) for cycle in range(3)]
        for cycle in range(3):
            verdicts = [verdict for verdict in period.ledger.verdicts if verdict.cycle == cycle]
            assert Counter(n for verdict in verdicts for n in verdict.offenders) == owed[cycle]
            silent = {
                n for note in period.ledger.absences if note.cycle == cycle for n in note.households
            }
            assert silent == (set(culprits(period, cycle)) if kind == "silent" else set())
        in_all = sum(owed, Counter())
        assert [period.ledger.offences(n) for n in EVERYONE] == [in_all[n] for n in EVERYONE]
    assert [entry.penalties for entry in outcome.statements] == [250 * in_all[n] for n in EVERYONE]
    assert bool(outcome.verdicts) == (kind != "silent")

    with reading_contract(PaperContract, ChainLocation(folder=tmp_path / "chain")) as contract:
        deployment = Deployment(contract)
        for verdict in outcome.verdicts:
            path = tmp_path / "disputes" / verdict.file_name
            assert verify_proof_file(deployment, path).kind == "dispute"
            guilty = [COMMUNITY.members[n].name for n in sorted(set(verdict.offenders))]
            assert json.loads(path.read_text())["guilty"] == guilty
    assert audit_period(tmp_path, jobs=1).passed


@pytest.mark.parametrize("side", SIDES)
def test_the_referee_checks_where_the_other_side_is_empty(tmp_path, side):
    sizes = [3 * (role is side) for role in SIDES]
    community = made_up_community(*sizes, cycles=2, seed=2)
    outcome = bill(community, tmp_path, cheats=["home-02:deviation:0", "home-03:collude:1"])
    assert [(v.step, v.offenders) for v in outcome.verdicts] == [
        ("deviation", (1,)),
        ("statement", (2,)),
    ]
    assert amounts_of(outcome) == amounts_in_the_clear(community)


def test_a_missing_reading_is_billed_as_traded_and_is_no_altered_input(tmp_path):
    first, *others = COMMUNITY.members
    metered = [first.metered[0], first.traded[1], first.metered[2]]
    community = replace(COMMUNITY, members=[replace(first, metered=metered, gaps={1}), *others])
    outcome = bill(community, tmp_path, cheats=["*:deviation:1"])
    assert amounts_of(outcome) == amounts_in_the_clear(community) != amounts_in_the_clear(COMMUNITY)
    assert outcome.missed_readings == {0: [1]}
    assert {entry.penalties for entry in outcome.statements} == {100}
    assert json.loads((tmp_path / "receipts" / "home-01.json").read_text())["estimated_cycles"] == [
        1
    ]


class Rerandomising(Guilty):
    def claim(self, sheet, step, values):
        if self.number == 0 and step is Kind.DEVIATION:
            values[0] = self.period.key.add(values[0], self.period.key.encrypt(0))
        super().claim(sheet, step, values)


@pytest.mark.parametrize(("check", "fine", "tolerated"), [("bytes", 300, 0), ("zero-test", 0, 3)])
def test_only_the_zero_test_accepts_the_right_number_in_other_bytes(
    tmp_path, check, fine, tolerated
):
    outcome = bill(
        COMMUNITY,
        tmp_path,
        agent_types=AgentTypes(household=Rerandomising),
        options=quick(check=check),
    )
    assert outcome.penalties == outcome.statements[0].penalties == fine
    report = audit_period(tmp_path, jobs=1)
    assert (report.passed, report.tolerated) == (True, tolerated)


class SendingNoCiphertext(Guilty):
    def claim(self, sheet, step, values):
        if self.number == 0 and sheet.cycle == 0 and step is Kind.STATEMENT:
            values[0] = (self.period.key.parts[0].n,)
        super().claim(sheet, step, values)


@pytest.mark.parametrize("check", ["bytes", "zero-test"])
def test_signing_what_is_no_ciphertext_is_an_offence(tmp_path, check):
    agent_types = AgentTypes(household=SendingNoCiphertext)
    outcome = bill(COMMUNITY, tmp_path, agent_types=agent_types, options=quick(check=check))
    assert [verdict.offenders for verdict in outcome.verdicts] == [(0,)]
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


class SigningWithAnotherKey(Household):
    def settle_cycle(self, cycle, post):
        if self.number == 0:
            self.account = type(self.account)()
        return super().settle_cycle(cycle, post)


def test_a_claim_without_its_signature_counts_as_silence(tmp_path):
    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(household=SigningWithAnotherKey))
    assert (outcome.absences, outcome.penalties) == ({0: [0, 1, 2]}, 0)
