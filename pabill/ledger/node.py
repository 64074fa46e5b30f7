"""What PA-Bill needs of a chain. The embedded chain and JSON-RPC nodes both provide it."""

from typing import NamedTuple, Protocol

from pabill.crypto.signing import SigningKey
from pabill.errors import PABillError

MOST_GAS = 2**24
"""Current chains refuse a transaction that may use more."""


class RevertError(PABillError):
    """The contract refused; `data` is its encoded error, if the node passed that on."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.data = data


class Block(NamedTuple):
    number: int
    hash: bytes


class Mined(NamedTuple):
    succeeded: bool
    gas_used: int


class Call(NamedTuple):
    to: bytes
    """Empty to create a contract."""
    data: bytes = b""
    value: int = 0


class Node(Protocol):
    chain_id: int
    name: str
    """For messages; never a full URL, which may hold a secret."""

    def call(self, to: bytes, data: bytes) -> bytes: ...
    def code(self, address: bytes) -> bytes: ...
    def nonce(self, address: bytes) -> int: ...
    def balance(self, address: bytes) -> int: ...
    def gas_price(self) -> int: ...
    def gas_limit(self, sender: bytes, call: Call) -> int: ...
    def block(self, number: int | None = None) -> Block | None: ...
    def send(self, signed: bytes) -> None: ...
    def mined(self, transaction_hash: bytes) -> Mined | None: ...
    def development_account(self) -> SigningKey | bytes | None: ...
    def refill_development_account(self, wei: int) -> None: ...
    def send_unlocked(self, sender: bytes, call: Call, gas: int, nonce: int) -> bytes: ...
    def close(self) -> None: ...


class ChainAccess(Protocol):
    """All that a contract client needs. In a worker process it is a line to the main one."""

    def call(self, to: bytes, data: bytes) -> bytes: ...
    def transact(self, sender: SigningKey | bytes, call: Call) -> None: ...
