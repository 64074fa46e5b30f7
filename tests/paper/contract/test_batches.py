import pytest

from pabill.crypto.hashing import record_digest
from pabill.crypto.merkle import PositionalTree
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase, Stage
from tests.paper.contract.periods import HOUR, START, Play, Write, refusal

ROOT = b"\1" * 32


def is_anchored(play, cycle, kind, entry, period=0):
    digest = record_digest(entry.payload)
    return play.contract.read("isAnchored", period, cycle, kind, entry.subject, digest, entry.proof)


@pytest.mark.parametrize("batch_size", [1, 2, 5])
def test_every_record_is_found_under_its_batch(contract, batch_size):
    play = Play(contract, households=5, batch_size=batch_size)
    play.send(*play.all_writes())

    assert play.ledger.state().phase is Phase.CLOSED
    for kind in Kind:
        batches = play.batches(0, kind)
        assert play.ledger.holds_all(batches)
        for subject in range(len(batches.payloads)):
            assert is_anchored(play, 0, kind, batches.entry(subject))


def test_a_record_is_found_nowhere_but_in_its_own_place(contract):
    play = Play(contract, cycles=2)
    other = Play(contract, start=START + 2 * HOUR)
    batches = play.batches(0, Kind.TRADE)
    entry, (root,) = batches.entry(0), batches.roots
    play.send(*play.setup_writes())
    assert not is_anchored(play, 0, Kind.TRADE, entry)

    # The same root in three more places, so that only the leaf can tell them apart.
    other.send(*other.setup_writes(), Write("platform", "publishPrices", (0, [1, 1, 1], root)))
    play.send(
        *(Write("platform", "publishPrices", (cycle, [1, 1, 1], root)) for cycle in (0, 1)),
        Write("gateway", "anchor", (0, Kind.READING, 0, root)),
    )
    assert is_anchored(play, 0, Kind.TRADE, entry)
    assert not is_anchored(play, 1, Kind.TRADE, entry)
    assert not is_anchored(play, 0, Kind.READING, entry)
    assert not is_anchored(play, 0, Kind.TRADE, entry, period=1)
    assert not is_anchored(play, 0, Kind.TRADE, entry, period=2)
    assert not is_anchored(play, 0, Kind.TOTAL, entry, period=2)
    for altered in (
        Entry(1, entry.payload, entry.proof),
        Entry(0, b"other", entry.proof),
        Entry(0, entry.payload, entry.proof[:-1]),
    ):
        assert not is_anchored(play, 0, Kind.TRADE, altered)


def test_a_leaf_beyond_the_roster_counts_for_nothing(contract):
    play = Play(contract, households=7, batch_size=4)
    padded = play.ledger.batches(0, Kind.NAME, [bytes([n]) for n in range(8)])
    play.send(play.setup_writes()[0])
    play.writer("referee").anchor(padded)
    assert is_anchored(play, 0, Kind.NAME, padded.entry(6))
    assert not is_anchored(play, 0, Kind.NAME, padded.entry(7))
    assert not play.ledger.holds(0, Kind.NAME, padded.entry(7))
    assert not play.ledger.holds_all(padded)


def test_a_leaf_in_another_households_place_or_at_another_depth_proves_nothing(contract):
    play = Play(contract, households=4, batch_size=4)
    true = play.batches(0, Kind.NAME)

    def false(subject):
        return play.ledger.domain.leaf(0, Kind.NAME, subject, b"false")

    # Household 1's place holds a leaf for household 0, and household 2's a subtree of two more.
    subtree = PositionalTree([false(0), false(3)])
    tree = PositionalTree([true.leaves[0], false(0), subtree.root, true.leaves[3]])
    # In a second period, household 0's own place holds a subtree: the right turns, one level more.
    other = Play(contract, households=4, batch_size=4, start=START + HOUR)
    own = other.ledger.domain.leaf(0, Kind.NAME, 0, b"false")
    deeper = PositionalTree([PositionalTree([own, own]).root, *true.leaves[1:]])
    for each, root in ((play, tree.root), (other, deeper.root)):
        each.send(each.setup_writes()[0], Write("referee", "anchorNames", (0, root)))

    def verdicts(each, entry):
        by_contract = is_anchored(each, 0, Kind.NAME, entry, each.period)
        return {by_contract, each.ledger.holds(0, Kind.NAME, entry)}

    assert verdicts(play, Entry(0, true.payloads[0], tree.proof(0))) == {True}
    assert verdicts(play, Entry(0, b"false", tree.proof(1))) == {False}
    assert verdicts(play, Entry(3, b"false", subtree.proof(1) + tree.proof(2))) == {False}
    assert verdicts(other, Entry(0, b"false", [own, *deeper.proof(0)])) == {False}


def test_a_stage_ends_with_its_last_batch_in_any_order(contract):
    play = Play(contract, households=5, batch_size=2)
    prices, second, third, *_ = play.cycle_writes(0)
    play.send(*play.setup_writes(), prices, third)
    assert refusal(play.send, third) == "AlreadyWritten"
    assert refusal(play.send, second._replace(sender="gateway")) == "WrongRole"
    assert play.ledger.cycle(0).stage == Stage.TRADES

    play.send(second)
    assert play.ledger.cycle(0).stage == Stage.READINGS
    _, sizes, times = zip(
        *(contract.read("batchOf", 0, 0, Kind.TRADE, n) for n in range(4)), strict=True
    )
    assert sizes == (2, 2, 1, 0)
    assert times[3] == 0 < times[0] < times[2] < times[1]


@pytest.mark.parametrize(
    ("kind", "index", "root"),
    [
        (Kind.READING, 1, ROOT),
        (Kind.READING, 2**32 - 1, ROOT),
        (Kind.READING, 0, bytes(32)),
        (Kind.NAME, 0, ROOT),
        (Kind.ACCUMULATED, 0, ROOT),
        (Kind.FINAL, 0, ROOT),
    ],
)
def test_a_batch_that_does_not_exist_is_refused(contract, kind, index, root):
    play = Play(contract)
    play.send(*play.setup_writes(), play.cycle_writes(0)[0])
    assert refusal(play.send, Write("gateway", "anchor", (0, kind, index, root))) == "OutOfRange"


def test_a_meter_anchors_its_own_reading_and_no_other(contract):
    play = Play(contract, batch_size=1)
    writes = play.cycle_writes(0)
    readings, deviations = writes[3:6], writes[6:9]
    play.send(*play.setup_writes(), *writes[:3])

    assert refusal(play.send, readings[1]._replace(sender="meter 0")) == "WrongRole"
    play.send(readings[0]._replace(sender="meter 0"), readings[1]._replace(sender="meter 1"))
    assert refusal(play.send, readings[0]) == "AlreadyWritten"
    play.send(readings[2])
    assert refusal(play.send, deviations[0]._replace(sender="meter 0")) == "WrongRole"
    assert play.ledger.root(0, Kind.READING, 1) == play.batches(0, Kind.READING).leaves[1]
