"""A write may be repeated, but only with the very same content."""

import pytest

from pabill.billing.community import Prices
from pabill.crypto.proofs import Decryption
from pabill.errors import InputError
from pabill.ledger.contract import ContractError
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase
from tests.paper.contract.periods import CLOSING, PARTIES, SECRET, Play, Write

PRICES = [Prices(2, 3, 1)]
TOTALS = [Decryption(-7, b"\1" * 64), Decryption(11, b"\2" * 64)]
FILE_HASH = b"\1" * 32


def steps(play):
    referee, supplier, platform, gateway = map(play.writer, PARTIES)
    records = {kind: play.batches(0, kind) for kind in Kind}
    offences = [play.offence(1, 0, Kind.DEVIATION, 0)]
    return [
        lambda: referee.enrol(play.roster),
        lambda: referee.anchor(records[Kind.NAME]),
        lambda: referee.commit_seed(SECRET),
        lambda: supplier.publish_key(play.modulus, b"proof"),
        lambda: referee.reveal_seed(SECRET),
        lambda: platform.publish_trades(PRICES, records[Kind.TRADE]),
        lambda: referee.note_absent(0, Kind.READING, [2]),
        lambda: gateway.anchor(records[Kind.READING]),
        lambda: referee.anchor(records[Kind.DEVIATION]),
        lambda: referee.record_verdict(0, Kind.DEVIATION, 0, FILE_HASH, offences),
        lambda: referee.anchor(records[Kind.TOTAL]),
        lambda: supplier.publish_totals(0, [TOTALS]),
        lambda: referee.publish_statements(-18, records[Kind.STATEMENT]),
        lambda: referee.anchor(records[Kind.ACCUMULATED]),
        lambda: supplier.anchor(records[Kind.FINAL]),
        lambda: supplier.close(CLOSING),
    ]


@pytest.mark.parametrize("batch_size", [2, 3])
def test_a_repeated_write_succeeds_and_sends_nothing(embedded, contract, batch_size):
    play = Play(contract, batch_size=batch_size)
    for step in steps(play):
        before = embedded.block()
        step()
        after = embedded.block()
        step()
        assert embedded.block() == after != before

    play.ledger = LedgerReader(contract, play.period)
    for step in steps(play):
        step()
    assert embedded.block() == after
    assert (play.ledger.state().phase, play.ledger.offences(1)) == (Phase.CLOSED, 1)


def test_an_interrupted_write_is_finished(contract):
    play = Play(contract, households=201, batch_size=100)
    play.send(play.setup_writes()[0])
    for step in steps(play)[:5]:
        step()
    play.send(
        Write("platform", "publishPrices", (0, [2, 3, 1], play.batches(0, Kind.TRADE).roots[0]))
    )
    steps(play)[5]()
    assert play.ledger.roster() == play.roster
    assert play.ledger.holds_all(play.batches(0, Kind.TRADE))


def test_a_write_that_differs_from_the_chain_is_an_error(contract):
    play = Play(contract)
    for step in steps(play)[:13]:
        step()
    referee, supplier, platform, gateway = map(play.writer, PARTIES)

    def other(kind):
        return play.ledger.batches(0, kind, [b"other"] * 3)

    for write in (
        lambda: referee.enrol(play.roster[::-1]),
        lambda: referee.anchor(other(Kind.NAME)),
        lambda: referee.commit_seed(bytes(32)),
        lambda: supplier.publish_key(bytes(64), b"proof"),
        lambda: referee.reveal_seed(bytes(32)),
        lambda: platform.publish_trades(PRICES, other(Kind.TRADE)),
        lambda: platform.publish_trades([Prices(2, 3, 0)], play.batches(0, Kind.TRADE)),
        lambda: referee.note_absent(0, Kind.READING, [1]),
        lambda: gateway.anchor(other(Kind.READING)),
        lambda: referee.record_verdict(0, Kind.DEVIATION, 0, b"\2" * 32, []),
        lambda: supplier.publish_totals(0, [[TOTALS[0]._replace(value=0), TOTALS[1]]]),
        lambda: supplier.publish_totals(0, [[TOTALS[0]._replace(randomness=b""), TOTALS[1]]]),
        lambda: referee.publish_statements(-18, other(Kind.STATEMENT)),
        lambda: referee.publish_statements(-17, play.batches(0, Kind.STATEMENT)),
    ):
        with pytest.raises(InputError, match="The chain holds something other"):
            write()


def test_any_other_refusal_is_passed_on(contract):
    with pytest.raises(ContractError, match="refused commitSeed: OutOfOrder"):
        Play(contract).writer("referee").commit_seed(SECRET)


def test_a_write_to_an_abandoned_period_says_so(contract):
    play = Play(contract)
    enrol = steps(play)[0]
    enrol()
    play.send(Write("operator", "abandon", ()))
    with pytest.raises(InputError, match="period 0 was abandoned"):
        enrol()
