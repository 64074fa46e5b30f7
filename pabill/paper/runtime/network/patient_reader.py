"""Reading from a node that may be a few blocks behind, or may have dropped some."""

import time
from collections.abc import Callable

from pabill.billing.pricing import CyclePricing
from pabill.errors import UnreachableError
from pabill.ledger.contract import Contract
from pabill.paper.contract.batches import Batches, Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase
from pabill.problems import Problem


class PatientReader(LedgerReader):
    """What a message says is on the chain gets time to appear. If it never does, nobody is
    accused: a party that did not write looks just like a node that lost the write."""

    def __init__(
        self,
        contract: Contract,
        period: int,
        patience_seconds: float,
        require_unchanged: Callable[[], None],
    ) -> None:
        """`require_unchanged` is called after reading anything that is then remembered, so that
        its next call notices if that block is replaced."""
        super().__init__(contract, period)
        self._patience_seconds, self._require_unchanged = patience_seconds, require_unchanged

    def has_reached(self, phase: Phase) -> bool:
        before = self._phase
        reached = super().has_reached(phase)
        if self._phase != before:
            self._require_unchanged()
        return reached

    def holds(self, cycle: int, kind: Kind, entry: Entry) -> bool:
        self._await_root(cycle, kind)
        return super().holds(cycle, kind, entry)

    def holds_all(self, batches: Batches) -> bool:
        self._await_root(batches.cycle, batches.kind)
        return super().holds_all(batches)

    def pricing(self, cycle: int) -> CyclePricing | None:
        missing = Problem("network.missing_pricing", cycle=cycle)
        self._await(missing, lambda: LedgerReader.pricing(self, cycle))
        return super().pricing(cycle)

    def await_closing(self) -> None:
        self._await(Problem("network.missing_finals"), lambda: self.has_reached(Phase.CLOSED))

    def _read_root(self, cycle: int, kind: Kind, index: int) -> bytes | None:
        if root := super()._read_root(cycle, kind, index):
            self._require_unchanged()
        return root

    def _await_root(self, cycle: int, kind: Kind) -> None:
        missing = Problem("network.missing_hashes", kind=kind.label, cycle=cycle)
        self._await(missing, lambda: self.root(cycle, kind, 0))

    def _await(self, missing: Problem, read: Callable[[], object]) -> None:
        give_up = time.monotonic() + self._patience_seconds
        while not read():
            if time.monotonic() >= give_up:
                self._require_unchanged()
                raise UnreachableError(Problem("network.node_behind", missing=missing))
            time.sleep(0.2)
            self._require_unchanged()  # which also finds the newest block
