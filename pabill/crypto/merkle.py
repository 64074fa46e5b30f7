"""Merkle trees laid out as OpenZeppelin's `StandardMerkleTree` does with unsorted leaves."""

from collections.abc import Iterable, Sequence

from pabill.crypto.hashing import keccak


class MerkleTree:
    def __init__(self, leaves: Sequence[bytes]) -> None:
        nodes = [b""] * (len(leaves) - 1) + list(reversed(leaves))
        for parent in reversed(range(len(leaves) - 1)):
            nodes[parent] = _join(nodes[2 * parent + 1], nodes[2 * parent + 2])
        self._nodes = nodes

    @property
    def root(self) -> bytes:
        return self._nodes[0]

    def proof(self, leaf_index: int) -> list[bytes]:
        node = len(self._nodes) - 1 - leaf_index
        siblings = []
        while node:
            siblings.append(self._nodes[node + 1 if node % 2 else node - 1])
            node = (node - 1) // 2
        return siblings


def proof_length(leaves: int, leaf_index: int) -> int:
    return (2 * leaves - 1 - leaf_index).bit_length() - 1


def root_from_proof(leaf: bytes, proof: Iterable[bytes]) -> bytes | None:
    """The root that a proof leads to, or None if it is not made of hashes."""
    for sibling in proof:
        if len(sibling) != 32:
            return None
        leaf = _join(leaf, sibling)
    return leaf


def _join(one: bytes, other: bytes) -> bytes:
    return keccak(one + other if one < other else other + one)
