"""A span's cycles are anchored at once, and each keeps its own values, records and verdicts."""

import pytest

from pabill.crypto.merkle import PositionalTree
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase, Stage
from tests.paper.contract.periods import Play, Write, refusal
from tests.paper.contract.test_batches import is_anchored


@pytest.fixture
def play(contract):
    """Five cycles, and then a last span of two."""
    play = Play(contract, cycles=7, span_cycles=5)
    play.send(*play.setup_writes())
    return play


def verdicts(play, cycle, kind, entry):
    return {is_anchored(play, cycle, kind, entry), play.ledger.holds(cycle, kind, entry)}


def test_each_cycle_has_its_own_prices_totals_and_records(play):
    play.send(*play.cycle_writes(5))
    assert play.ledger.state().settled_cycles == 2
    assert [play.ledger.cycle(t).stage for t in (4, 5, 6, 7)] == [
        0,
        Stage.SETTLED,
        Stage.SETTLED,
        0,
    ]
    play.send(*play.cycle_writes(0), *play.closing_writes())
    assert play.ledger.state()[1:4] == (Phase.CLOSED, 7, -1_800_000)

    for cycle in range(7):
        assert play.ledger.cycle(cycle)[1:6] == (200_000 + cycle, 300_000, -50_000, -7, 11 + cycle)
        for kind in (Kind.READING, Kind.TOTAL):
            batches = play.batches(cycle, kind)
            assert play.ledger.holds_all(batches)
            assert verdicts(play, cycle, kind, batches.entry(1)) == {True}
    for kind in (Kind.NAME, Kind.FINAL):
        assert verdicts(play, 0, kind, play.batches(0, kind).entry(2)) == {True}


def test_a_write_names_the_first_cycle_and_has_values_for_each(play):
    prices, *anchors, totals, _ = play.cycle_writes(5)

    def refused(write, cycle=5, change=list):
        _, values, last = write.arguments
        return refusal(play.send, write._replace(arguments=(cycle, change(values), last)))

    for write, before in ((prices, []), (totals, anchors)):
        play.send(*before)
        assert refused(write, cycle=6) == "OutOfRange"
        assert (
            refused(write, cycle=10, change=lambda values: values[: len(values) // 2])
            == "OutOfRange"
        )
        assert refused(write, change=lambda values: values[1:]) == "OutOfRange"
        assert refused(write, change=lambda values: [*values, 1]) == "OutOfRange"
        assert refused(write) is None


def test_a_leaf_in_another_cycles_place_or_beyond_the_period_proves_nothing(play):
    def tree_of(cycle):
        return play.ledger.batches(cycle, Kind.TRADE, [b"false"] * 3)

    # Cycle 5 has two trees here, the second in cycle 6's place.
    tree = PositionalTree([play.batches(5, Kind.TRADE).own_root, tree_of(5).own_root])
    play.send(Write("platform", "publishPrices", (5, [1] * 6, tree.root)))
    true = play.batches(5, Kind.TRADE).entry(0)
    assert verdicts(
        play, 5, Kind.TRADE, Entry(0, true.payload, true.proof[:2] + tree.proof(0))
    ) == {True}
    misplaced = Entry(0, b"false", tree_of(5).entry(0).proof + tree.proof(1))
    assert verdicts(play, 5, Kind.TRADE, misplaced) == {False}
    assert verdicts(play, 6, Kind.TRADE, misplaced) == {False}

    # One cycle's tree as the whole span's root: a proof too short.
    play.send(Write("platform", "publishPrices", (0, [1] * 15, tree_of(0).own_root)))
    assert verdicts(play, 0, Kind.TRADE, tree_of(0).entry(0)) == {False}


def test_a_verdict_and_an_absence_stay_with_their_cycle(play):
    def notes(cycle):
        offence = play.offence(1, cycle, Kind.STATEMENT, 2)
        return [
            Write("referee", "recordVerdict", (cycle, Kind.STATEMENT, 2, b"\1" * 32, [offence])),
            Write("referee", "noteAbsent", (cycle, Kind.READING, b"\4")),
        ]

    play.send(*play.cycle_writes(5), *notes(6))
    for cycle in (4, 7):
        assert {refusal(play.send, write) for write in notes(cycle)} == {"OutOfOrder"}
    assert play.ledger.verdicts == [(6, Kind.STATEMENT, 2, b"\1" * 32, (1,))]
    assert play.ledger.absences == [(6, Kind.READING, b"\4")]
