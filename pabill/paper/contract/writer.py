"""One party's writes to a period.

Every write may be repeated: when the contract refuses one because exactly the same thing is
already there, that is success. So a party that crashed simply does its step again.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from pabill.billing.community import Prices
from pabill.crypto.hashing import keccak
from pabill.crypto.proofs import Decryption
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.contract import ContractError
from pabill.paper.contract.batches import Batches, SpanTree
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import (
    Closing,
    CycleState,
    Offence,
    Phase,
    RosterEntry,
    bitmap_of,
)
from pabill.problems import Problem

ENROLLED_AT_ONCE = 100  # 5 million gas, or 21 under the Amsterdam rules: it fits a block
_PERIOD_ANCHORS = {
    Kind.NAME: "anchorNames",
    Kind.ACCUMULATED: "anchorAccumulated",
    Kind.FINAL: "anchorFinals",
}


class LedgerWriter:
    def __init__(self, ledger: LedgerReader, account: SigningKey) -> None:
        self._ledger = ledger
        self._account = account

    def enrol(self, roster: Sequence[RosterEntry]) -> None:
        for first in range(0, len(roster), ENROLLED_AT_ONCE):
            self._enrol_page(first, list(roster[first : first + ENROLLED_AT_ONCE]))

    def commit_seed(self, secret: bytes) -> None:
        commitment = keccak(secret)
        self._ensure(lambda: self._ledger.keys().commitment == commitment, "commitSeed", commitment)

    def publish_key(self, modulus: bytes, proof: bytes, part: int = 0) -> None:
        function = "publishRefereeKey" if part else "publishKey"
        self._ensure(lambda: self._ledger.keys().of(part)[0] == modulus, function, modulus, proof)

    def reveal_seed(self, secret: bytes) -> None:
        def is_there() -> bool:
            keys = self._ledger.keys()
            return keys.seed == keccak(secret + keys.modulus)

        self._ensure(is_there, "revealSeed", secret)

    def publish_trades(self, prices: Sequence[Prices], trades: Batches) -> None:
        """Like the next two, for a whole span: the batches are its first cycle's."""
        flat = [price for each in prices for price in (each.p2p, each.retail, each.feed_in)]
        self._anchor_after(
            "publishPrices",
            flat if self._ledger.contract.format == 1 else [flat],
            trades,
            lambda states: [state.prices for state in states] == list(prices),
        )

    def publish_totals(self, first: int, totals: Sequence[Sequence[Decryption]]) -> None:
        values = [total.value for both in totals for total in both]
        proofs = [b"".join(total.randomness for total in both) for both in totals]
        root = SpanTree(self._ledger.terms.span_of(first), list(map(keccak, proofs))).root

        def is_there() -> bool:
            states = self._states(first)
            published = [value for state in states for value in state.totals]
            return published == values and states[0].proof_hash == root

        arguments = (*values, *proofs) if self._ledger.contract.format == 1 else (values, root)
        self._ensure(is_there, "publishTotals", first, *arguments)

    def publish_statements(self, supplier_balance: int, statements: Batches) -> None:
        self._anchor_after(
            "publishBalance",
            [supplier_balance],
            statements,
            lambda states: states[0].supplier_balance == supplier_balance,
        )

    def anchor(self, batches: Batches) -> None:
        for index, root in enumerate(batches.roots):
            self.anchor_root(batches.cycle, batches.kind, index, root)

    def anchor_root(self, cycle: int, kind: Kind, index: int, root: bytes) -> None:
        def is_there() -> bool:
            return self._ledger.root(cycle, kind, index) == root

        if kind in _PERIOD_ANCHORS:
            self._ensure(is_there, _PERIOD_ANCHORS[kind], index, root)
        else:
            self._ensure(is_there, "anchor", cycle, kind, index, root)

    def note_absent(self, cycle: int, step: Kind, households: Collection[int]) -> None:
        bitmap = bitmap_of(households, self._ledger.terms.households)

        def is_there() -> bool:
            return self._ledger.absence_hash(cycle, step) == keccak(bitmap)

        self._ensure(is_there, "noteAbsent", cycle, step, bitmap)

    def record_verdict(
        self, cycle: int, step: Kind, subject: int, file_hash: bytes, offences: Sequence[Offence]
    ) -> None:
        def is_there() -> bool:
            return self._ledger.verdict_hash(cycle, step, subject) == file_hash

        self._ensure(is_there, "recordVerdict", cycle, step, subject, file_hash, offences)

    def close(self, closing: Closing) -> None:
        self._ensure(lambda: self._ledger.closing() == closing, "close", closing)

    def _enrol_page(self, first: int, page: list[RosterEntry]) -> None:
        self._ensure(lambda: self._ledger.roster(first, len(page)) == page, "enrol", first, page)

    def _anchor_after(
        self,
        function: str,
        values: Sequence[object],
        batches: Batches,
        has_values: Callable[[list[CycleState]], bool],
    ) -> None:
        """Public values travel with the first batch, which saves a transaction."""
        cycle = batches.cycle
        kind = batches.kind
        first, *others = batches.roots

        def is_there() -> bool:
            has_root = self._ledger.root(cycle, kind, 0) == first
            return has_root and has_values(self._states(cycle))

        self._ensure(is_there, function, cycle, *values, first)
        for index, root in enumerate(others, 1):
            self.anchor_root(cycle, kind, index, root)

    def _states(self, first: int) -> list[CycleState]:
        return list(map(self._ledger.cycle, self._ledger.terms.span_of(first)))

    def _ensure(self, is_there: Callable[[], bool], function: str, *arguments: Any) -> None:
        period = self._ledger.domain.period
        try:
            self._ledger.contract.write(self._account, function, period, *arguments)
        except ContractError as error:
            if self._ledger.state().phase is Phase.ABANDONED:
                raise InputError(Problem("paper.abandoned", period=period)) from error
            if is_there():
                return
            if error.reason == "AlreadyWritten":
                problem = Problem("paper.chain_differs_from_folder", refusal=error.problem)
                raise InputError(problem) from error
            raise
