"""Our updates against the `trie` package's own."""

import random

import pytest
from eth.constants import BLANK_ROOT_HASH
from eth.db.backends.memory import MemoryDB
from trie import HexaryTrie

from pabill.crypto.hashing import keccak
from pabill.ledger.embedded import trie as embedded_trie
from pabill.ledger.embedded.trie import TrieStore


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("digits", ["0123456789abcdef", "01", "00000001"])
def test_roots_and_values_are_the_librarys(monkeypatch, digits, seed):
    chance = random.Random(seed)
    keys = [chance.randbytes(20) for _ in range(60)]
    # Paths of few digits share long stretches, which makes extensions, and nodes kept inline.
    stem = chance.choice([0, 30, 57])
    paths = {
        key: bytes.fromhex("a" * stem + "".join(chance.choices(digits, k=64 - stem)))
        for key in keys
    }
    keys = list({path: key for key, path in paths.items()}.values())
    monkeypatch.setattr(embedded_trie, "keccak", lambda data: paths.get(data) or keccak(data))
    database = MemoryDB()
    store, root, theirs = TrieStore(database, "the chain"), BLANK_ROOT_HASH, HexaryTrie({})

    for _ in range(12):
        sizes = {key: chance.choice([0, 1, 2, 33, 80]) for key in chance.sample(keys, 8)}
        changes = {key: chance.randbytes(size) for key, size in sizes.items()}
        root = store.updated(root, changes)
        for key, value in changes.items():
            theirs[paths[key]] = value
        assert root == theirs.root_hash

    for reader in (store, TrieStore(database, "the chain")):
        assert [reader.value(root, key) for key in keys] == [theirs[paths[key]] for key in keys]
    assert store.updated(root, dict.fromkeys(keys, b"")) == BLANK_ROOT_HASH
