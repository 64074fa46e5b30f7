import pytest

from pabill.crypto.hashing import keccak
from pabill.paper.contract.structs import Phase
from tests.paper.contract.periods import (
    HOUR,
    SECRET,
    START,
    Play,
    Write,
    key_of,
    refusal,
    terms_with,
)


def opening(play, **changes):
    return refusal(play.contract.write, play.operator, "openPeriod", terms_with(**changes))


@pytest.mark.parametrize(
    ("start", "cycles", "expected"),
    [
        (START, 2, "Overlaps"),
        (START + HOUR // 2, 1, "Overlaps"),
        (START - HOUR, 4, "Overlaps"),
        (START + 2 * HOUR - 1, 1, "Overlaps"),
        (START + 2 * HOUR, 1, None),
        (START - HOUR + 1, 1, "Overlaps"),
        (START - HOUR, 1, None),
    ],
)
def test_periods_may_touch_but_not_overlap(contract, start, cycles, expected):
    assert opening(Play(contract, cycles=2), start=start, cycles=cycles) == expected
    assert contract.read("periodCount") == (1 if expected else 2)
    assert refusal(contract.read, "periodOf", 1) == ("OutOfRange" if expected else None)


def test_a_closed_period_keeps_its_dates_and_an_abandoned_one_frees_them(contract):
    closed, abandoned = Play(contract), Play(contract, start=START + HOUR)
    closed.send(*closed.all_writes())
    abandoned.send(Write("operator", "abandon", ()))
    assert opening(closed) == "Overlaps"
    assert opening(closed, start=START + HOUR) is None


@pytest.mark.parametrize(
    "changes",
    [
        {"cycles": 0},
        {"cycle_seconds": 0},
        {"batch_size": 0},
        {"batch_size": 4},
        {"households": 0, "points": 3},
        {"span_cycles": 0},
        {"split": True, "zero_test": True},
        {"quorum": 3},
        {"span_cycles": 2, "households": 1},
        {"span_cycles": 2, "batch_size": 2},
    ],
    ids=str,
)
def test_empty_terms_are_refused(contract, changes):
    assert opening(Play(contract, start=0), **changes) == "OutOfRange"


def test_only_the_operator_opens_and_abandons(contract):
    play = Play(contract)
    for name in ("referee", "supplier", "stranger"):
        assert (
            refusal(contract.write, key_of(name), "openPeriod", terms_with(start=0)) == "WrongRole"
        )
        assert refusal(play.send, Write(name, "abandon", ())) == "WrongRole"


def test_a_roster_is_enrolled_in_order_and_to_its_size(contract):
    play = Play(contract)

    def enrolling(first, members):
        return refusal(play.send, Write("referee", "enrol", (first, members)))

    assert enrolling(1, play.roster[1:]) == "OutOfRange"
    assert enrolling(0, play.roster[:2]) is None
    assert enrolling(1, play.roster[1:]) == "AlreadyWritten"
    assert enrolling(2, play.roster[1:]) == "OutOfRange"
    assert play.ledger.state().phase is Phase.ROSTER
    assert enrolling(2, play.roster[2:]) is None
    assert play.ledger.state().phase is Phase.NAMES
    assert play.ledger.roster() == play.roster


def test_a_key_has_the_agreed_size_and_serves_one_period(contract):
    first, second = Play(contract), Play(contract, start=START + HOUR)
    first.send(*first.setup_writes())
    second.send(*second.setup_writes()[:3])

    def publishing(modulus):
        return refusal(second.send, Write("supplier", "publishKey", (modulus, b"")))

    assert publishing(first.modulus) == "KeyUsedBefore"
    assert publishing(second.modulus[1:]) == "OutOfRange"
    assert publishing(second.modulus + b"\1") == "OutOfRange"
    assert publishing(second.modulus) is None


def test_the_seed_mixes_the_committed_secret_with_the_key(contract):
    play = Play(contract)
    *writes, reveal = play.setup_writes()
    play.send(*writes)
    assert refusal(play.send, reveal._replace(arguments=(keccak(SECRET),))) == "WrongSecret"
    assert play.ledger.keys().seed == bytes(32)

    play.send(reveal)
    seed = keccak(SECRET + play.modulus)
    assert play.ledger.keys() == (keccak(SECRET), seed, play.modulus, b"proof", b"", b"")


def test_the_referees_key_comes_once_before_the_seed_and_has_no_part_in_it(contract):
    play, single = Play(contract, split=True), Play(contract, start=START + HOUR)
    *writes, suppliers, own, reveal = play.setup_writes()
    play.send(*writes)
    assert refusal(play.send, own) == "OutOfOrder"
    play.send(suppliers)
    assert refusal(play.send, reveal) == "OutOfOrder"
    assert refusal(play.send, own._replace(sender="supplier")) == "WrongRole"
    assert refusal(play.send, own._replace(arguments=suppliers.arguments)) == "KeyUsedBefore"
    single.send(*single.setup_writes()[:-1])
    assert refusal(single.send, own) == "OutOfRange"

    play.send(own)
    assert refusal(play.send, own._replace(arguments=(bytes(64), b""))) == "AlreadyWritten"
    play.send(reveal)
    assert play.ledger.keys()[1:] == (
        keccak(SECRET + play.modulus),
        *suppliers.arguments,
        *own.arguments,
    )
