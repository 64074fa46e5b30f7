"""Records in Merkle batches, the form in which they are anchored."""

from collections.abc import Sequence

import msgspec

from pabill.crypto.merkle import TreeKind
from pabill.ledger.domain import Domain, Kind


class Entry(msgspec.Struct, frozen=True, array_like=True):
    """One record, with the proof that it is in its batch."""

    subject: int
    payload: bytes
    proof: list[bytes]


class Batches:
    """Every subject's record of one kind in one cycle."""

    def __init__(
        self,
        domain: Domain,
        tree: TreeKind,
        batch_size: int,
        cycle: int,
        kind: Kind,
        payloads: Sequence[bytes],
    ) -> None:
        self.cycle, self.kind, self.payloads = cycle, kind, payloads
        self.leaves = [
            domain.leaf(cycle, kind, subject, payload) for subject, payload in enumerate(payloads)
        ]
        self._batch_size = batch_size
        self._trees = [
            tree(self.leaves[first : first + batch_size])
            for first in range(0, len(payloads), batch_size)
        ]
        self._entries: dict[int, Entry] = {}

    @property
    def roots(self) -> list[bytes]:
        return [tree.root for tree in self._trees]

    def entry(self, subject: int) -> Entry:
        if subject not in self._entries:
            batch, place = divmod(subject, self._batch_size)
            proof = self._trees[batch].proof(place)
            self._entries[subject] = Entry(subject, self.payloads[subject], proof)
        return self._entries[subject]
