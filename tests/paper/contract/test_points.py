"""Under sharing, the three households' one prosumer, household 1, has point 3 too."""

import pytest

from pabill.billing.community import Rule
from pabill.crypto.hashing import record_digest
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import RULES, Phase
from tests.paper.contract.periods import Play, refusal, terms_with

SHARED = RULES.index(Rule.SHARED)


@pytest.mark.parametrize(
    ("rule", "points", "expected"),
    [
        (Rule.SHARED, 4, None),
        (Rule.SHARED_ONLY, 4, None),
        (Rule.SHARED, 3, "OutOfRange"),
        (Rule.SHARED, 5, "OutOfRange"),
        (Rule.BOUNDED, 4, "OutOfRange"),
    ],
)
def test_the_roster_must_give_the_points_of_the_terms(contract, rule, points, expected):
    play = Play(contract, rule_number=RULES.index(rule), points=points)
    assert refusal(play.send, play.setup_writes()[0]) == expected


def test_there_are_no_fewer_points_than_households(contract):
    operator = contract.chain.node.development_account()
    assert refusal(contract.write, operator, "openPeriod", terms_with(points=2)) == "OutOfRange"


def test_names_are_of_households_and_all_other_records_of_points(contract):
    play = Play(contract, rule_number=SHARED, points=4)
    play.send(*play.all_writes())
    assert play.ledger.state().phase is Phase.CLOSED
    sizes = [contract.read("batchOf", 0, 0, kind, 0)[1] for kind in Kind]
    assert sizes == [3, 4, 4, 4, 2, 4, 4, 4]
    entry = play.batches(0, Kind.FINAL).entry(3)
    assert contract.read(
        "isAnchored", 0, 0, Kind.FINAL, 3, record_digest(entry.payload), entry.proof
    )


def test_only_its_own_meter_may_anchor_an_export_reading(contract):
    play = Play(contract, rule_number=SHARED, points=4, batch_size=1)
    writes = play.cycle_writes(0)
    play.send(*play.setup_writes(), *writes[:4])
    export = writes[7]
    assert export.arguments[1:3] == (Kind.READING, 3)
    beyond = export._replace(sender="meter 1", arguments=(0, Kind.READING, 4, b"\1" * 32))
    assert refusal(play.send, beyond) == "WrongRole"
    assert refusal(play.send, export._replace(sender="meter 0")) == "WrongRole"
    assert refusal(play.send, export._replace(sender="meter 1")) is None
