"""Records in Merkle batches, the form in which they are anchored."""

from collections.abc import Sequence

import msgspec

from pabill.crypto.merkle import PositionalTree, TreeKind, climb
from pabill.paper.contract.domain import Domain, Kind


class Entry(msgspec.Struct, frozen=True, array_like=True):
    """One record, with the proof that it is in its batch."""

    subject: int
    payload: bytes
    proof: list[bytes]


class SpanTree:
    """The tree over one hash for each cycle of a span. Over a single cycle it adds nothing."""

    def __init__(self, span: range, hashes: Sequence[bytes]) -> None:
        self.span = span
        self.hashes = list(hashes)
        self._tree = PositionalTree(hashes)
        self.root = self._tree.root

    def path(self, cycle: int) -> list[bytes]:
        return self._tree.proof(self.span.index(cycle))

    def root_with(self, cycle: int, own: bytes) -> bytes:
        """The root that follows if `own` is this cycle's hash."""
        return climb(own, self.span.index(cycle), self.path(cycle))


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
        self.cycle = cycle
        self.kind = kind
        self.payloads = payloads
        self.leaves = [
            domain.leaf(cycle, kind, subject, payload) for subject, payload in enumerate(payloads)
        ]
        self._batch_size = batch_size
        self._trees = [
            tree(self.leaves[first : first + batch_size])
            for first in range(0, len(payloads), batch_size)
        ]
        self.own_root = self._trees[0].root if self._trees else b""
        self.roots: list[bytes] = [tree.root for tree in self._trees]
        """What the chain is to hold."""
        self._path: list[bytes] = []
        self._entries: dict[int, Entry] = {}

    def place_in(self, tree: SpanTree) -> None:
        """Carry the first root, and every proof, on to the root of the span."""
        self.roots[:1] = [tree.root_with(self.cycle, self.own_root)]
        self._path = tree.path(self.cycle)
        self._entries = {}

    def entry(self, subject: int) -> Entry:
        if subject not in self._entries:
            batch, place = divmod(subject, self._batch_size)
            proof = self._trees[batch].proof(place) + self._path
            self._entries[subject] = Entry(subject, self.payloads[subject], proof)
        return self._entries[subject]


def join(span: Sequence[Batches]) -> SpanTree:
    """Put the batches of a span's cycles under one root."""
    tree = SpanTree(range(span[0].cycle, span[-1].cycle + 1), [each.own_root for each in span])
    for batches in span:
        batches.place_in(tree)
    return tree
