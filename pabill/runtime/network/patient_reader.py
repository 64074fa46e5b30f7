"""Reading from a node that may be a few blocks behind the node of the party that wrote."""

import time
from collections.abc import Callable

from pabill.billing.pricing import CyclePricing
from pabill.ledger.batches import Batches, Entry
from pabill.ledger.contract import Contract
from pabill.ledger.domain import Kind
from pabill.ledger.reader import LedgerReader


class PatientReader(LedgerReader):
    """What a message says is on the chain gets time to appear, before its sender is blamed."""

    def __init__(self, contract: Contract, period: int, patience_seconds: float) -> None:
        super().__init__(contract, period)
        self._patience_seconds = patience_seconds
        self._never_came: set[tuple[int, Kind | None]] = set()

    def holds(self, cycle: int, kind: Kind, entry: Entry) -> bool:
        self._await(cycle, kind, lambda: self.root(cycle, kind, 0))
        return super().holds(cycle, kind, entry)

    def holds_all(self, batches: Batches) -> bool:
        self._await(batches.cycle, batches.kind, lambda: self.root(batches.cycle, batches.kind, 0))
        return super().holds_all(batches)

    def pricing(self, cycle: int) -> CyclePricing | None:
        self._await(cycle, None, lambda: LedgerReader.pricing(self, cycle))
        return super().pricing(cycle)

    def _await(self, cycle: int, kind: Kind | None, read: Callable[[], object]) -> None:
        give_up = time.monotonic() + self._patience_seconds
        while (cycle, kind) not in self._never_came and not read():
            if time.monotonic() >= give_up:
                self._never_came.add((cycle, kind))
            time.sleep(0.2)
