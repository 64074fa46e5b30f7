"""Reading one period from the contract. Getters are used throughout, never logs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any

from pabill.billing.pricing import CyclePricing, price_cycle
from pabill.crypto.hashing import keccak
from pabill.crypto.merkle import PositionalTree, SortedPairTree, TreeKind, depth_for
from pabill.ledger.contract import Contract
from pabill.paper.contract import format_1
from pabill.paper.contract.batches import Batches, Entry
from pabill.paper.contract.domain import Domain, Kind
from pabill.paper.contract.structs import (
    Absence,
    ChainVerdict,
    Closing,
    CycleState,
    Keys,
    PeriodState,
    Phase,
    RosterEntry,
    Stage,
    Terms,
)

_PAGE = 200
_MOST_REMEMBERED = 8192
_NOTHING = bytes(32)


class LedgerReader:
    """Values that can no longer change are remembered, so many agents can share one reader."""

    def __init__(self, contract: Contract, period: int) -> None:
        self.contract = contract
        self.domain = Domain(contract.chain_id, contract.address, period)
        self._roots: dict[tuple[int, Kind, int], bytes] = {}
        self._decrypted: dict[int, tuple[CyclePricing, bytes]] = {}
        self._settled: dict[int, CycleState] = {}
        self._phase = Phase.ROSTER

    @cached_property
    def terms(self) -> Terms:
        return self.state().terms

    def state(self) -> PeriodState:
        row = self._read("periodOf")
        terms, phase, *progress = format_1.period_from(row) if self.contract.format == 1 else row
        self._phase = Phase(phase)
        return PeriodState(Terms(*terms), self._phase, *progress)

    def has_reached(self, phase: Phase) -> bool:
        """An abandoned period has reached nothing."""
        if self._phase < phase:
            self.state()
        return phase <= self._phase < Phase.ABANDONED

    def roster(self, first: int = 0, most: int | None = None) -> list[RosterEntry]:
        rows = self._pages("rosterOf") if most is None else self._read("rosterOf", first, most)
        return [RosterEntry(*row) for row in rows]

    def keys(self) -> Keys:
        return Keys(*self._read("keysOf"))

    def cycle(self, cycle: int) -> CycleState:
        state = self._settled.get(cycle) or CycleState(*self._read("cycleOf", cycle))
        # A node that lags may still show an earlier stage.
        if self._phase is Phase.CLOSED and state.stage == Stage.SETTLED:
            _remember(self._settled, cycle, state)
        return state

    def pricing(self, cycle: int) -> CyclePricing | None:
        """None until the cycle's totals are published."""
        if cycle not in self._decrypted:
            state = self.cycle(cycle)
            if state.stage <= Stage.DECRYPTION:
                return None
            pricing = price_cycle(self.terms.rule, state.prices, *state.totals)
            _remember(self._decrypted, cycle, (pricing, state.proof_hash))
        return self._decrypted[cycle][0]

    def proof_hash(self, cycle: int) -> bytes | None:
        """Of the proofs of its span's totals."""
        return self._decrypted[cycle][1] if self.pricing(cycle) else None

    def span_of(self, cycle: int, kind: Kind) -> range:
        return self.terms.span_of(cycle) if kind.is_of_a_cycle else range(cycle, cycle + 1)

    def root(self, cycle: int, kind: Kind, index: int) -> bytes | None:
        """Of a batch of the cycle's span."""
        place = self.span_of(cycle, kind).start, kind, index
        return self._roots.get(place) or self._read_root(*place)

    def batches(self, cycle: int, kind: Kind, payloads: Sequence[bytes]) -> Batches:
        return Batches(self.domain, self._tree, self.terms.batch_size, cycle, kind, payloads)

    def holds(self, cycle: int, kind: Kind, entry: Entry) -> bool:
        """Whether one record is anchored."""
        if not 0 <= entry.subject < self.subjects(kind):
            return False
        index, place = divmod(entry.subject, self.terms.batch_size)
        size = min(self.terms.batch_size, self.subjects(kind) - index * self.terms.batch_size)
        if len(span := self.span_of(cycle, kind)) > 1:
            # The cycles' trees stand side by side, each filled up to a power of two.
            width = 1 << depth_for(size)
            place, size = span.index(cycle) * width + place, len(span) * width
        leaf = self.domain.leaf(cycle, kind, entry.subject, entry.payload)
        root = self.root(cycle, kind, index)
        return root is not None and root == self._tree.root_from(leaf, place, size, entry.proof)

    def holds_all(self, batches: Batches) -> bool:
        """Whether exactly these records are anchored, with no other hidden beside them."""
        return len(batches.payloads) == self.subjects(batches.kind) and all(
            root == self.root(batches.cycle, batches.kind, index)
            for index, root in enumerate(batches.roots)
        )

    def subjects(self, kind: Kind) -> int:
        if kind is Kind.TOTAL:
            return 2
        return self.terms.households if kind is Kind.NAME else self.terms.points

    def verdict_hash(self, cycle: int, step: Kind, subject: int) -> bytes | None:
        file_hash: bytes = self._read("fileHashOf", cycle, step, subject)
        return None if file_hash == _NOTHING else file_hash

    def absence_hash(self, cycle: int, step: Kind) -> bytes | None:
        if self._phase is Phase.CLOSED:
            return self._absence_hashes.get((cycle, step))
        note_hash: bytes = self._read("absenceHashOf", cycle, step)
        return None if note_hash == _NOTHING else note_hash

    def offences(self, household: int) -> int:
        return int(self._read("offencesOf", household))

    @cached_property
    def verdicts(self) -> list[ChainVerdict]:
        """In the order of cycle, step and subject. Read once: ask only after the cycles end."""
        rows = sorted(self._pages("verdictsOf", _PAGE // 4))
        return [ChainVerdict(cycle, Kind(step), *rest) for cycle, step, *rest in rows]

    @cached_property
    def absences(self) -> list[Absence]:
        """In the order of cycle and step. Read once: ask only after the cycles end."""
        rows = sorted(self._pages("absencesOf", _PAGE // 4))
        return [Absence(cycle, Kind(step), bitmap) for cycle, step, bitmap in rows]

    @cached_property
    def _absence_hashes(self) -> dict[tuple[int, Kind], bytes]:
        return {(cycle, step): keccak(bitmap) for cycle, step, bitmap in self.absences}

    def closing(self) -> Closing:
        return Closing(*self._read("closingOf"))

    @property
    def _tree(self) -> TreeKind:
        return SortedPairTree if self.contract.format == 1 else PositionalTree

    def _read_root(self, cycle: int, kind: Kind, index: int) -> bytes | None:
        root, size, _ = self._read("batchOf", cycle, kind, index)
        if not size:
            return None
        _remember(self._roots, (cycle, kind, index), root)
        return bytes(root)

    def _read(self, function: str, *arguments: Any) -> Any:
        return self.contract.read(function, self.domain.period, *arguments)

    def _pages(self, function: str, size: int = _PAGE) -> Iterator[Any]:
        for first in count(0, size):
            page = self._read(function, first, size)
            yield from page
            if len(page) < size:
                return


def _remember(memory: dict[Any, Any], key: Any, value: Any) -> None:
    if len(memory) >= _MOST_REMEMBERED:
        memory.clear()
    memory[key] = value
