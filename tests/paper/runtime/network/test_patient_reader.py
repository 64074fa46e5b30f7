import pytest

from pabill import UnreachableError
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Trades
from pabill.paper.runtime.network.patient_reader import PatientReader
from tests.runs import bill, community_in, period_in, quick


class Lagging:
    """A node that answers as if nothing were written yet, so many times."""

    def __init__(self, chain):
        self._chain, self.behind = chain, 0

    def call(self, to, data):
        answer = self._chain.call(to, data)
        self.behind -= 1
        return bytes(len(answer)) if self.behind >= 0 else answer


def test_a_node_that_lags_makes_nobody_a_liar_even_if_it_never_catches_up(tmp_path):
    bill(community_in(), tmp_path, options=quick(anchor="batch"))
    with period_in(tmp_path) as period:
        payloads = RecordFolder(tmp_path / "referee").read("trade", 0, Trades).payloads
        trades, node = (
            period.ledger.batches(0, Kind.TRADE, payloads),
            Lagging(period.ledger.contract.chain),
        )
        contract = PaperContract(node, period.domain.chain_id, period.domain.contract)

        def patient(seconds):
            return PatientReader(contract, 0, seconds, lambda: None)

        def behind(reader, answers):
            node.behind = 0
            assert reader.terms.households == 5
            node.behind = answers
            return reader

        assert not behind(LedgerReader(contract, 0), 2).holds_all(trades)
        assert behind(patient(60), 2).holds_all(trades)
        assert behind(patient(60), 2).holds(0, Kind.TRADE, trades.entry(1))
        assert behind(patient(60), 2).pricing(0) == period.pricing(0)

        with pytest.raises(UnreachableError, match="does not show the trade hashes of cycle 0"):
            behind(patient(0), 100).holds(0, Kind.TRADE, trades.entry(1))
