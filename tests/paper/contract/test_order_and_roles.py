"""Every write has one sender and one moment. A refusal changes nothing, so tests try many."""

import pytest

from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase, Stage, bitmap_of
from tests.paper.contract.periods import PARTIES, Play, Write, refusal

SEQUENCE = [
    ("referee", "enrol"),
    ("referee", "anchorNames"),
    ("referee", "commitSeed"),
    ("supplier", "publishKey"),
    ("referee", "revealSeed"),
    ("platform", "publishPrices"),
    ("gateway", "anchor"),
    ("referee", "anchor"),
    ("referee", "anchor"),
    ("supplier", "publishTotals"),
    ("referee", "publishBalance"),
    ("referee", "anchorAccumulated"),
    ("supplier", "anchorFinals"),
    ("supplier", "close"),
]
SENDERS = (*PARTIES, "operator", "meter 0", "stranger")


def optional_writes(play):
    verdict = (0, Kind.DEVIATION, 0, b"\1" * 32, [play.offence(1, 0, Kind.DEVIATION, 0)])
    return [
        Write("referee", "recordVerdict", verdict),
        Write("referee", "noteAbsent", (0, Kind.DEVIATION, bitmap_of([1], 3))),
    ]


@pytest.mark.parametrize("place", range(len(SEQUENCE)), ids=[name for _, name in SEQUENCE])
def test_only_the_next_write_is_taken_and_only_from_its_party(contract, place):
    play = Play(contract)
    writes = play.all_writes()
    assert [write[:2] for write in writes] == SEQUENCE
    done, due, later = writes[:place], writes[place], writes[place + 1 :]
    play.send(*done)

    others = [due._replace(sender=sender) for sender in SENDERS if sender != due.sender]
    assert [refusal(play.send, write) for write in others] == ["WrongRole"] * len(others)
    assert [refusal(play.send, write) for write in done] == ["AlreadyWritten"] * len(done)
    assert [refusal(play.send, write) for write in later] == ["OutOfOrder"] * len(later)
    assert refusal(play.send, due) is None


@pytest.mark.parametrize("ending", [Phase.CLOSED, Phase.ABANDONED])
def test_nothing_is_written_after_a_period_ends(contract, ending):
    play = Play(contract)
    writes, abandon = play.all_writes(), Write("operator", "abandon", ())
    play.send(*(writes if ending is Phase.CLOSED else [*writes[:8], abandon]))

    assert play.ledger.state().phase is ending
    for write in (*writes, *optional_writes(play), abandon):
        assert refusal(play.send, write) == "PeriodClosed", write.function


def test_nothing_is_written_to_a_period_that_is_not_open_yet(contract):
    play = Play(contract)
    writes = [*play.all_writes(), *optional_writes(play), Write("operator", "abandon", ())]
    play.period = 1
    assert {refusal(play.send, write) for write in writes} == {"OutOfRange"}


def test_verdicts_and_absences_are_the_referees_and_are_written_once(contract):
    play = Play(contract)
    play.send(*play.setup_writes(), *play.cycle_writes(0))
    for write in optional_writes(play):
        for sender in set(SENDERS) - {"referee"}:
            assert refusal(play.send, write._replace(sender=sender)) == "WrongRole"
        assert [refusal(play.send, write) for _ in range(2)] == [None, "AlreadyWritten"]


def test_verdicts_and_absences_wait_for_their_step_and_end_with_the_cycles(contract):
    play = Play(contract)
    writes = play.all_writes()

    def refusals():
        return {refusal(play.send, write) for write in optional_writes(play)}

    assert refusals() == {"OutOfOrder"}
    play.send(*writes[:7])
    assert play.ledger.cycle(0).stage == Stage.DEVIATIONS
    assert refusals() == {"OutOfOrder"}
    play.send(*writes[7:12])
    assert play.ledger.state().phase is Phase.FINALS
    assert refusals() == {"AlreadyWritten"}


def test_cycles_do_not_wait_for_each_other_but_the_period_waits_for_all(contract):
    play = Play(contract, cycles=2)
    play.send(*play.setup_writes(), *play.cycle_writes(1))
    assert refusal(play.send, play.closing_writes()[0]) == "OutOfOrder"
    assert refusal(play.send, play.cycle_writes(2)[0]) == "OutOfRange"

    play.send(*play.cycle_writes(0), *play.closing_writes())
    assert play.ledger.state()[1:] == (Phase.CLOSED, 2, -1_800_000, 0)


@pytest.mark.parametrize(
    ("anchored", "step", "bitmap", "expected"),
    [
        (1, Kind.READING, b"\x04", None),
        (0, Kind.READING, b"\x04", "OutOfOrder"),
        (2, Kind.READING, b"\x04", None),
        (3, Kind.TOTAL, b"\x04", "OutOfOrder"),
        (4, Kind.TOTAL, b"\x07", None),
        (6, Kind.STATEMENT, b"\x08", "OutOfRange"),  # a fourth household
        (6, Kind.STATEMENT, b"\x04\x00", "OutOfRange"),
        (6, Kind.STATEMENT, b"", "OutOfRange"),
        (6, Kind.TRADE, b"\x04", "OutOfRange"),
        (6, Kind.FINAL, b"\x04", "OutOfRange"),
    ],
)
def test_an_absence_fits_its_step_and_the_roster(contract, anchored, step, bitmap, expected):
    play = Play(contract)
    play.send(*play.setup_writes(), *play.cycle_writes(0)[:anchored])
    assert refusal(play.send, Write("referee", "noteAbsent", (0, step, bitmap))) == expected
    assert play.ledger.absences == ([] if expected else [(0, step, bitmap)])
    assert play.ledger.offences(2) == 0
