"""Merkle trees. A proof lists a leaf's siblings, from the leaf upwards."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

from pabill.crypto.hashing import keccak

_NO_NODE = bytes(32)


class PositionalTree:
    """Every leaf is at the same depth, and a proof holds only for its leaf's own place."""

    def __init__(self, leaves: Sequence[bytes]) -> None:
        self._levels = [list(leaves)]
        while len(level := self._levels[-1]) > 1:
            level += [_NO_NODE] * (len(level) % 2)
            self._levels.append([keccak(level[i] + level[i + 1]) for i in range(0, len(level), 2)])
        self.root = level[0]

    def proof(self, place: int) -> list[bytes]:
        return [level[place >> height ^ 1] for height, level in enumerate(self._levels[:-1])]

    @staticmethod
    def root_from(leaf: bytes, place: int, leaves: int, proof: Sequence[bytes]) -> bytes | None:
        """The root that a proof leads to, or None if it is no proof for that place."""
        return climb(leaf, place, proof) if _are_hashes(proof, depth_for(leaves)) else None


class SortedPairTree:
    """Format 1's: OpenZeppelin's `StandardMerkleTree`, with unsorted leaves."""

    def __init__(self, leaves: Sequence[bytes]) -> None:
        nodes = [b""] * (len(leaves) - 1) + list(reversed(leaves))
        for parent in reversed(range(len(leaves) - 1)):
            nodes[parent] = _join_sorted(nodes[2 * parent + 1], nodes[2 * parent + 2])
        self._nodes = nodes
        self.root = nodes[0]

    def proof(self, place: int) -> list[bytes]:
        node = len(self._nodes) - 1 - place
        siblings = []
        while node:
            siblings.append(self._nodes[node + 1 if node % 2 else node - 1])
            node = (node - 1) // 2
        return siblings

    @staticmethod
    def root_from(leaf: bytes, place: int, leaves: int, proof: Sequence[bytes]) -> bytes | None:
        # With every proof at its proper length, a tree has no room for a second record of anyone.
        if not _are_hashes(proof, (2 * leaves - 1 - place).bit_length() - 1):
            return None
        for sibling in proof:
            leaf = _join_sorted(leaf, sibling)
        return leaf


TreeKind: TypeAlias = type[PositionalTree] | type[SortedPairTree]


# The proofs that one process checks in a row share most of their upper nodes.
_parent = lru_cache(4096)(keccak)


def depth_for(leaves: int) -> int:
    return (leaves - 1).bit_length()


def climb(node: bytes, place: int, siblings: Sequence[bytes]) -> bytes:
    for height, sibling in enumerate(siblings):
        node = _parent(sibling + node if place >> height & 1 else node + sibling)
    return node


def _are_hashes(proof: Sequence[bytes], count: int) -> bool:
    return len(proof) == count and set(map(len, proof)) <= {32}


def _join_sorted(one: bytes, other: bytes) -> bytes:
    return keccak(one + other if one < other else other + one)
