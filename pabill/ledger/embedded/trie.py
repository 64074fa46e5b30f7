"""Ethereum's state tries, with their nodes kept decoded between blocks.

The stored bytes are those of the `trie` package, which decodes and hashes every node of a path
again for each key. Keys here are hashed, so all are 64 digits long and no branch holds a value.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import rlp
from eth.constants import BLANK_ROOT_HASH
from eth.db.atomic import AtomicDB
from eth.db.backends.base import BaseDB
from eth_typing import Hash32
from rlp.codec import encode_raw
from trie.hexary import HexaryTrie

from pabill.crypto.hashing import keccak
from pabill.errors import InputError

_Node: TypeAlias = Any
"""Empty bytes, a node's hash, `[path, value or child]`, or a branch: 16 children and a blank."""

_BRANCH_LENGTH = 17
_LEAF, _ODD = 2, 1  # flags in a path's first digit
_MOST_DECODED = 4096


class TrieStore(AtomicDB):
    """py-evm's database, which also reads and updates the tries in it."""

    def __init__(self, database: BaseDB, name: str) -> None:
        super().__init__(database)
        self._name = name
        self._decoded: dict[bytes, _Node] = {}
        self._codes: dict[bytes, bytes] = {}

    def value(self, root: bytes, key: bytes) -> bytes:
        """Empty where the trie has none."""
        digits, node = keccak(key).hex(), _top(root)
        while node := self._open(node):
            if len(node) == _BRANCH_LENGTH:
                node, digits = node[int(digits[0], 16)], digits[1:]
                continue
            path = _unpack(node[0])
            if not digits.startswith(path):
                break
            if path == digits:
                return bytes(node[1])
            node, digits = node[1], digits[len(path) :]
        return b""

    def updated(self, root: bytes, changes: Mapping[bytes, bytes]) -> bytes:
        """The root after these changes, where an empty value deletes. The old trie stays."""
        node = _top(root)
        for key, value in changes.items():
            if value:
                node = self._with(node, keccak(key).hex(), value)
        # A hashed key makes a top node at least 32 bytes long, so it is always stored.
        root = self._stored(node) or BLANK_ROOT_HASH
        for key, value in changes.items():
            if not value and self.value(root, key):
                trie = HexaryTrie(self, Hash32(root))  # rare, so left to the library
                trie.delete(keccak(key))  # type: ignore[no-untyped-call]
                root = trie.root_hash
        return root

    def code(self, code_hash: bytes) -> bytes:
        if code_hash not in self._codes:
            self._codes[code_hash] = self._preimage(code_hash)
        return self._codes[code_hash]

    def _preimage(self, digest: bytes) -> bytes:
        data = self.get(digest, b"")
        if keccak(data) != digest:
            raise InputError(f"{self._name} is damaged. Restore it from a backup.")
        return data

    def _with(self, node: _Node, digits: str, value: bytes) -> _Node:
        node = self._open(node)
        if not node:
            return [_pack(digits, _LEAF), value]
        if len(node) == _BRANCH_LENGTH:
            branch, index = list(node), int(digits[0], 16)
            branch[index] = self._with(node[index], digits[1:], value)
            return branch
        path = _unpack(node[0])
        if path == digits:
            return [node[0], value]
        if digits.startswith(path):
            return [node[0], self._with(node[1], digits[len(path) :], value)]

        shared = next(place for place, digit in enumerate(path) if digit != digits[place])
        rest, flag = path[shared + 1 :], _LEAF if len(path) == len(digits) else 0
        branch = [b""] * _BRANCH_LENGTH
        branch[int(path[shared], 16)] = [_pack(rest, flag), node[1]] if rest or flag else node[1]
        branch[int(digits[shared], 16)] = [_pack(digits[shared + 1 :], _LEAF), value]
        return [_pack(path[:shared], 0), branch] if shared else branch

    def _stored(self, node: _Node) -> _Node:
        """Store a changed node, children first. One shorter than a hash stays in its parent."""
        if isinstance(node, bytes):
            return node
        node = [item if isinstance(item, bytes) else self._stored(item) for item in node]
        encoded = encode_raw(node)
        if len(encoded) < 32:
            return node
        digest = keccak(encoded)
        self[digest] = encoded
        self._remember(digest, node)
        return digest

    def _open(self, node: _Node) -> _Node:
        if not node or not isinstance(node, bytes):
            return node
        if node not in self._decoded:
            self._remember(node, rlp.decode(self._preimage(node)))
        return self._decoded[node]

    def _remember(self, digest: bytes, node: _Node) -> None:
        if len(self._decoded) >= _MOST_DECODED:
            self._decoded.clear()
        self._decoded[digest] = node


def _top(root: bytes) -> _Node:
    return b"" if root == BLANK_ROOT_HASH else root


def _pack(digits: str, flag: int) -> bytes:
    return bytes.fromhex(f"{flag | _ODD}{digits}" if len(digits) % 2 else f"{flag}0{digits}")


def _unpack(path: bytes) -> str:
    return path.hex()[1 if path[0] >> 4 & _ODD else 2 :]
