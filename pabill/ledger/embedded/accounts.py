"""The accounts and storage that py-evm runs on, with changes in plain dictionaries.

py-evm's own version encodes every change at once and passes it through several journals. This
one gives the same state roots: a test imports the chain's blocks into an unchanged py-evm.
"""

from typing import NamedTuple

import rlp
from eth.abc import AccountDatabaseAPI, MetaWitnessAPI
from eth.constants import BLANK_ROOT_HASH, EMPTY_SHA3
from eth.db.witness import MetaWitness
from eth.typing import JournalDBCheckpoint
from eth_typing import Address, Hash32
from rlp.codec import encode_raw

from pabill.crypto.hashing import keccak
from pabill.ledger.embedded.trie import TrieStore

_Slot = tuple[Address, int]


class _Account(NamedTuple):
    nonce: int = 0
    balance: int = 0
    storage_root: bytes = BLANK_ROOT_HASH
    code_hash: bytes = EMPTY_SHA3


_NEW_ACCOUNT = _Account()


class Accounts(AccountDatabaseAPI):
    """The state during a block of one transaction. None stands for an account that is not there."""

    def __init__(self, db: TrieStore, state_root: Hash32 = BLANK_ROOT_HASH) -> None:
        self._store, self._root = db, state_root
        self._read_accounts: dict[Address, _Account | None] = {}
        self._read_slots: dict[tuple[bytes, int], int] = {}
        self._accounts: dict[Address, _Account | None] = {}
        self._slots: dict[_Slot, int] = {}
        self._warm: set[Address | _Slot] = set()
        self._checkpoints: list[
            tuple[dict[Address, _Account | None], dict[_Slot, int], set[Address | _Slot]]
        ] = []

    @property
    def state_root(self) -> Hash32:
        return self._root

    @state_root.setter
    def state_root(self, value: Hash32) -> None:
        if value != self._root:
            self._root = value
            self._read_accounts.clear()

    def has_root(self, state_root: bytes) -> bool:
        return state_root in self._store

    def get_storage(self, address: Address, slot: int, from_journal: bool = True) -> int:
        if from_journal and (address, slot) in self._slots:
            return self._slots[address, slot]
        root = self._account(address).storage_root
        if (root, slot) not in self._read_slots:
            encoded = self._store.value(root, slot.to_bytes(32))
            self._read_slots[root, slot] = int.from_bytes(rlp.decode(encoded)) if encoded else 0
        return self._read_slots[root, slot]

    def set_storage(self, address: Address, slot: int, value: int) -> None:
        self._slots[address, slot] = value

    def delete_storage(self, address: Address) -> None:
        self._accounts[address] = self._account(address)._replace(storage_root=BLANK_ROOT_HASH)
        self._slots = {slot: value for slot, value in self._slots.items() if slot[0] != address}

    def is_storage_warm(self, address: Address, slot: int) -> bool:
        return (address, slot) in self._warm

    def mark_storage_warm(self, address: Address, slot: int) -> None:
        self._warm.add((address, slot))

    def is_address_warm(self, address: Address) -> bool:
        return address in self._warm

    def mark_address_warm(self, address: Address) -> None:
        self._warm.add(address)

    def get_balance(self, address: Address) -> int:
        return self._account(address).balance

    def set_balance(self, address: Address, balance: int) -> None:
        self._accounts[address] = self._account(address)._replace(balance=balance)

    def get_nonce(self, address: Address) -> int:
        return self._account(address).nonce

    def set_nonce(self, address: Address, nonce: int) -> None:
        self._accounts[address] = self._account(address)._replace(nonce=nonce)

    def increment_nonce(self, address: Address) -> None:
        self.set_nonce(address, self.get_nonce(address) + 1)

    def get_code(self, address: Address) -> bytes:
        return self._store.code(self.get_code_hash(address))

    def get_code_hash(self, address: Address) -> Hash32:
        return Hash32(self._account(address).code_hash)

    def set_code(self, address: Address, code: bytes) -> None:
        code_hash = keccak(code)
        self._store[code_hash] = code
        self._accounts[address] = self._account(address)._replace(code_hash=code_hash)

    def delete_code(self, address: Address) -> None:
        self.set_code(address, b"")

    def account_has_code_or_nonce(self, address: Address) -> bool:
        account = self._account(address)
        return account.nonce != 0 or account.code_hash != EMPTY_SHA3

    def account_is_empty(self, address: Address) -> bool:
        return not self.account_has_code_or_nonce(address) and self.get_balance(address) == 0

    def account_exists(self, address: Address) -> bool:
        return self._existing(address) is not None

    def touch_account(self, address: Address) -> None:
        self._accounts[address] = self._account(address)

    def delete_account(self, address: Address) -> None:
        self.delete_storage(address)
        self._accounts[address] = None

    def record(self) -> JournalDBCheckpoint:
        self._checkpoints.append((dict(self._accounts), dict(self._slots), set(self._warm)))
        return JournalDBCheckpoint(len(self._checkpoints) - 1)

    def discard(self, checkpoint: JournalDBCheckpoint) -> None:
        self._accounts, self._slots, self._warm = self._checkpoints[checkpoint]
        del self._checkpoints[checkpoint:]

    def commit(self, checkpoint: JournalDBCheckpoint) -> None:
        del self._checkpoints[checkpoint:]

    def lock_changes(self) -> None:
        """A transaction begins: what came before it counts as stored, and nothing is warm."""
        self.make_state_root()
        self._warm.clear()

    def make_state_root(self) -> Hash32:
        storages: dict[Address, dict[bytes, bytes]] = {}
        for (address, slot), value in self._slots.items():
            encoded = encode_raw(_shortest_bytes(value)) if value else b""
            storages.setdefault(address, {})[slot.to_bytes(32)] = encoded
        for address, changes in storages.items():
            account = self._account(address)
            root = self._store.updated(account.storage_root, changes)
            self._accounts[address] = account._replace(storage_root=root)
        changes = {address: _encode(account) for address, account in self._accounts.items()}
        self.state_root = Hash32(self._store.updated(self._root, changes))
        self._accounts, self._slots, self._checkpoints = {}, {}, []
        return self._root

    def persist(self) -> MetaWitnessAPI:
        self.make_state_root()
        return MetaWitness(set(), {})  # only a stateless client would want one filled in

    def _account(self, address: Address) -> _Account:
        return self._existing(address) or _NEW_ACCOUNT

    def _existing(self, address: Address) -> _Account | None:
        if address in self._accounts:
            return self._accounts[address]
        if address not in self._read_accounts:
            self._read_accounts[address] = _decode(self._store.value(self._root, address))
        return self._read_accounts[address]


def _encode(account: _Account | None) -> bytes:
    if account is None:
        return b""
    nonce, balance, *hashes = account
    return bytes(encode_raw([_shortest_bytes(nonce), _shortest_bytes(balance), *hashes]))


def _decode(encoded: bytes) -> _Account | None:
    if not encoded:
        return None
    nonce, balance, *hashes = rlp.decode(encoded)
    return _Account(int.from_bytes(nonce), int.from_bytes(balance), *hashes)


def _shortest_bytes(number: int) -> bytes:
    return number.to_bytes((number.bit_length() + 7) // 8)
