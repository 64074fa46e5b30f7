import pytest

from pabill.billing.community import Prices
from pabill.crypto.proofs import Decryption
from pabill.ledger.chain import Chain
from pabill.paper.contract.domain import Kind
from tests.paper.contract.periods import GasLog, Play


@pytest.mark.parametrize(
    ("households", "cycles", "most"),
    [(5, 1, 520_000), (5, 24, 53_000), (5, 96, 40_000), (1000, 24, 53_000)],
)
def test_an_honest_span_takes_six_transactions_whatever_the_community(
    contract, households, cycles, most
):
    play = Play(contract, households=households, cycles=cycles, span_cycles=cycles)
    play.send(*play.setup_writes())
    log = GasLog()
    contract.chain = Chain(contract.chain.node, log)

    # Negative numbers are the dearest to send.
    play.writer("platform").publish_trades(
        [Prices(-1, -1, -1)] * cycles, play.batches(0, Kind.TRADE)
    )
    play.writer("gateway").anchor(play.batches(0, Kind.READING))
    play.writer("referee").anchor(play.batches(0, Kind.DEVIATION))
    play.writer("referee").anchor(play.batches(0, Kind.TOTAL))
    play.writer("supplier").publish_totals(0, [[Decryption(-1, b"proof")] * 2] * cycles)
    play.writer("referee").publish_statements(-1, play.batches(0, Kind.STATEMENT))

    assert play.ledger.state().settled_cycles == cycles
    assert len(log.gas) == 6
    assert sum(log.gas.values()) <= most * cycles
