"""What PA-Bill needs of a chain. The embedded chain and JSON-RPC nodes both provide it."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from pabill.crypto.signing import SigningKey
from pabill.errors import PABillError
from pabill.problems import Problem

MOST_GAS = 2**24
"""Under the Osaka rules, a transaction that may use more is refused."""

SLOT_GAS = 22_100
"""What a new word of storage costs before the Amsterdam rules."""

ASKS_TO_BE_SURE = 5
"""How often a provider is asked before "not there" is believed, since some of its nodes lag."""

Operator = SigningKey | bytes
"""A key, or an address that a development node has unlocked."""


class RevertError(PABillError):
    """The contract refused; `data` is its encoded error, if the node passed that on."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.data = data
        self._problem = Problem("ledger.transaction_failed")


class Block(NamedTuple):
    number: int
    hash: bytes


class Mined(NamedTuple):
    succeeded: bool
    gas_used: int
    block: Block | None = None
    """None on a chain whose blocks are never replaced."""


class Call(NamedTuple):
    to: bytes
    """Empty to create a contract."""
    data: bytes = b""
    value: int = 0

    @property
    def is_to_a_contract(self) -> bool:
        return bool(self.to and self.data)


class DataFee(NamedTuple):
    """What a rollup adds to the cost of one transaction."""

    wei: int = 0
    """Taken beside the gas, as on the OP stack."""
    gas: int = 0
    """Taken as more gas, as on Arbitrum, whose estimates include it."""

    def in_wei(self, gas_price: int) -> int:
        return self.wei + self.gas * gas_price


class State(Protocol):
    """The contracts, as one block shows them."""

    def call(self, to: bytes, data: bytes) -> bytes: ...
    def code(self, address: bytes) -> bytes: ...


class Node(State, Protocol):
    chain_id: int
    name: Problem
    """What problems call it; never a full URL, which may hold a secret."""

    confirmations: int
    """Blocks to wait after a write."""

    def safe_state(self) -> State | None: ...
    def look_again(self) -> None: ...
    def await_block(self, number: int) -> None: ...
    def nonce(self, address: bytes) -> int: ...
    def balance(self, address: bytes) -> int: ...
    def gas_price(self) -> int: ...
    def gas_limit(self, sender: bytes, call: Call) -> int: ...
    def slot_gas(self) -> int: ...
    def data_fee(self, data: bytes, gas: int) -> DataFee: ...
    def block(self, number: int | None = None) -> Block | None: ...
    def send(self, signed: bytes) -> None: ...
    def knows(self, transaction_hash: bytes) -> bool: ...
    def recent_transactions(self) -> Iterator[bytes]: ...
    def mined(self, transaction_hash: bytes) -> Mined | None: ...
    def development_account(self) -> SigningKey | bytes | None: ...
    def refill_development_account(self, wei: int) -> None: ...
    def sign_unlocked(
        self, sender: bytes, call: Call, nonce: int, gas: int, price: int
    ) -> bytes: ...
    def close(self) -> None: ...


class ChainAccess(Protocol):
    """All that a contract client needs. In a worker process it is a line to the main one."""

    def call(self, to: bytes, data: bytes) -> bytes: ...
    def transact(self, sender: SigningKey | bytes, call: Call) -> None: ...


def address_of(sender: SigningKey | bytes) -> bytes:
    return sender if isinstance(sender, bytes) else sender.address


def surely_mined(node: Node, transaction_hash: bytes) -> Mined | None:
    """A request for a receipt cannot name a block, so a node that lags just has none."""
    answers = (node.mined(transaction_hash) for _ in range(ASKS_TO_BE_SURE))
    return next(filter(None, answers), None)
