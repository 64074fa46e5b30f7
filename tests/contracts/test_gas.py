import pytest

from pabill.billing.community import Prices
from pabill.crypto.proofs import Decryption
from pabill.ledger.chain import Chain
from pabill.ledger.domain import Kind
from tests.contracts.periods import GasLog, Play


@pytest.mark.parametrize("households", [5, 5000])
def test_an_honest_cycle_takes_six_transactions_and_at_most_600_000_gas(contract, households):
    play = Play(contract, households=households, key_bits=3072)
    play.send(*play.setup_writes())
    log = GasLog()
    contract.chain = Chain(contract.chain.node, log)

    # Negative numbers and proofs with no zero byte are the dearest to send.
    play.writer("platform").publish_trades(Prices(-1, -1, -1), play.batches(0, Kind.TRADE))
    play.writer("gateway").anchor(play.batches(0, Kind.READING))
    play.writer("referee").anchor(play.batches(0, Kind.DEVIATION))
    play.writer("referee").anchor(play.batches(0, Kind.TOTAL))
    play.writer("supplier").publish_totals(0, [Decryption(-1, b"\xff" * 384)] * 2)
    play.writer("referee").publish_statements(-1, play.batches(0, Kind.STATEMENT))

    assert play.ledger.state().settled_cycles == 1
    assert len(log.gas) == 6
    assert sum(log.gas.values()) <= 600_000
