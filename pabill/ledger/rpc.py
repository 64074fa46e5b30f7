"""An Ethereum node behind JSON-RPC."""

import re
import time
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.ledger import rollups
from pabill.ledger.head import Head
from pabill.ledger.json_rpc import Connection, RefusedError
from pabill.ledger.node import (
    ASKS_TO_BE_SURE,
    MOST_GAS,
    SLOT_GAS,
    Block,
    Call,
    DataFee,
    Mined,
    RevertError,
    State,
    address_of,
)

_TO_BE_SEEN = re.compile(
    r"already|known transaction|nonce|replacement|underpriced|base ?fee", re.IGNORECASE
)
_OUT_OF_GAS = re.compile(r"out ?of ?gas|gas required exceeds", re.IGNORECASE)
_NO_ETHER = re.compile(r"insufficient ?(funds|balance)|upfront cost", re.IGNORECASE)
_PAUSE_SECONDS = 0.25
_GET_BLOCK, _SEND = "eth_getBlockByNumber", "eth_sendRawTransaction"
_SET_BALANCE = {
    "anvil": "anvil_setBalance",
    "ganache": "evm_setAccountBalance",
    "hardhatnetwork": "hardhat_setBalance",
}
"""The development nodes, and how each makes ether."""
_HARDHAT_SECRET = "ac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80"
"""Of Hardhat's first account. It is public: the node prints it, and signs no transaction apart."""
_RECENT_BLOCKS = 128
_STORE_A_WORD, _STORE_NOTHING = bytes.fromhex("6001600155"), bytes.fromhex("6001600150")


class RpcState:
    """The contracts at one block, or with None at the newest."""

    def __init__(self, connection: Connection, head: Head, block: int | None) -> None:
        self._well_formed, self._head, self._at = connection.well_formed, head, block

    def call(self, to: bytes, data: bytes) -> bytes:
        fields = {"to": _hex(to), "data": _hex(data)}
        return self._bytes(self._head.read("eth_call", fields, at=self._at))

    def code(self, address: bytes) -> bytes:
        return self._bytes(self._head.read("eth_getCode", _hex(address), at=self._at))

    def _bytes(self, text: str) -> bytes:
        with self._well_formed():
            return bytes.fromhex(text[2:])


class RpcNode(RpcState):
    def __init__(
        self,
        url: str,
        patience_seconds: float = 60,
        confirmations: int = 0,
        *,
        head_seconds: float = 0,
    ) -> None:
        """Reads show its own writes at once, and others' after `head_seconds` or `look_again`."""
        self._connection = connection = Connection(url, patience_seconds)
        super().__init__(connection, Head(connection, head_seconds), None)
        self.name, self._request = connection.name, connection.request
        self.confirmations = confirmations
        self.chain_id = self._number("eth_chainId")

    def safe_state(self) -> State | None:
        """None if the node names no block as safe from reorganisations."""
        try:
            if (block := self._block_in(self._request(_GET_BLOCK, "safe", False))) is None:
                return None
            # It may have thrown that block's state away.
            self._request("eth_getCode", _hex(bytes(20)), hex(block.number), names_a_block=True)
        except RefusedError:
            return None
        return RpcState(self._connection, self._head, block.number)

    def look_again(self) -> None:
        self._head.look_again()

    def await_block(self, number: int) -> None:
        self._head.await_block(number)

    def nonce(self, address: bytes) -> int:
        return self._read_number("eth_getTransactionCount", _hex(address))

    def balance(self, address: bytes) -> int:
        return self._read_number("eth_getBalance", _hex(address))

    def gas_price(self) -> int:
        """The node's suggestion, with room for the base fee to rise before the block.

        Nodes suggest the tips that they have seen, so a margin on the whole would compound.
        """
        return self._number("eth_gasPrice") + self._of_latest_block("baseFeePerGas") // 4

    def gas_limit(self, sender: bytes, call: Call) -> int:
        """Raises if the call would revert."""
        fields = _fields(sender, call)
        if self._client == "ganache":
            # Its estimates can hang for good while it mines a block, so the call is only tried.
            self._head.look_again()  # so that the next read is no older than this call
            self._request("eth_call", fields, "latest")
            return min(self._of_latest_block("gasLimit"), MOST_GAS)
        try:
            estimate = self._estimate(fields)
        except RevertError:
            if not self._head.catch_up():  # it may build on a write that we have not seen yet
                raise
            estimate = self._estimate(fields)
        # Other cycles' transactions may change the cost between now and the block.
        ample = estimate * 5 // 4 + 50_000
        return min(ample, MOST_GAS if estimate <= MOST_GAS else self._of_latest_block("gasLimit"))

    def slot_gas(self) -> int:
        """What a new word of storage costs here, which is most of what a period does."""
        if self._client == "ganache":
            return SLOT_GAS
        try:
            with_it, without = (
                self._number("eth_estimateGas", {"data": _hex(code)})
                for code in (_STORE_A_WORD, _STORE_NOTHING)
            )
        except RefusedError:  # a chain may let only some accounts make contracts
            return SLOT_GAS
        return max(with_it - without, SLOT_GAS)

    def data_fee(self, data: bytes, gas: int) -> DataFee:
        return rollups.data_fee(self._try_call, data, gas)

    def block(self, number: int | None = None) -> Block | None:
        if number is None:
            return self._block_in(self._head.latest_block())
        # A node may keep no old blocks, and none that lags is that far behind.
        if number and 0 <= self._head.number() - number < _RECENT_BLOCKS:
            return self._block_in(self._head.block(number))
        return self._block_in(self._request(_GET_BLOCK, hex(number), False))

    def send(self, signed: bytes) -> None:
        for asks_left in reversed(range(ASKS_TO_BE_SURE)):
            try:
                # Ganache takes a nonce of 0 to mean the next one, and would mine a second copy.
                self._request(_SEND, _hex(signed), is_done=lambda: self.knows(keccak(signed)))
                return
            except RefusedError as error:
                # Its nonce may be taken by now, or its price too low. The wait for it settles that.
                if _TO_BE_SEEN.search(str(error)):
                    return
                # A node that lags has not seen the sender get its ether.
                if not (asks_left and _NO_ETHER.search(str(error))):
                    raise
            time.sleep(_PAUSE_SECONDS)

    def knows(self, transaction_hash: bytes) -> bool:
        return bool(self._request("eth_getTransactionByHash", _hex(transaction_hash)))

    def recent_transactions(self) -> Iterator[bytes]:
        """Newest first. A block lists a transaction before the node has its receipt."""
        head = self._of_latest_block("number")
        for number in range(head, max(head - _RECENT_BLOCKS, 0), -1):
            with self._well_formed():
                hashes = list(self._head.block(number)["transactions"])
            yield from map(self._bytes, hashes)

    def mined(self, transaction_hash: bytes) -> Mined | None:
        receipt = self._request("eth_getTransactionReceipt", _hex(transaction_hash))
        with self._well_formed():
            if not (receipt and receipt["blockNumber"] and receipt["blockHash"]):
                return None
            block = Block(int(receipt["blockNumber"], 16), self._bytes(receipt["blockHash"]))
            return Mined(int(receipt["status"], 16) == 1, int(receipt["gasUsed"], 16), block)

    def development_account(self) -> SigningKey | bytes | None:
        """A node that is not for development may hold real money, so its accounts are left be."""
        accounts = self._request("eth_accounts") if self._client in _SET_BALANCE else None
        first = self._bytes(accounts[0]) if accounts else None
        if self._client != "hardhatnetwork":
            return first
        key = SigningKey(bytes.fromhex(_HARDHAT_SECRET))
        return key if key.address == first else None

    def refill_development_account(self, wei: int) -> None:
        """Have a development node raise its first account's balance to at least `wei`."""
        account = self.development_account()
        if account is not None and self.balance(address_of(account)) < wei:
            self._request(_SET_BALANCE[self._client], _hex(address_of(account)), hex(wei))
            self._head.catch_up()  # Ganache mines a block for it

    def sign_unlocked(self, sender: bytes, call: Call, nonce: int, gas: int, price: int) -> bytes:
        # Signing apart from sending gives the hash even if the reply to sending is lost.
        numbers = {"gas": gas, "gasPrice": price, "nonce": nonce, "chainId": self.chain_id}
        transaction = _fields(sender, call) | {name: hex(n) for name, n in numbers.items()}
        return self._bytes(self._request("eth_signTransaction", transaction))

    def close(self) -> None:
        """Nothing to release: the HTTP connections end with their threads."""

    @cached_property
    def _client(self) -> str:
        try:
            return str(self._request("web3_clientVersion")).partition("/")[0].lower()
        except RefusedError:
            return ""

    def _of_latest_block(self, field: str) -> int:
        """Zero on a chain whose blocks have no such field."""
        with self._well_formed():
            return int(dict(self._head.latest_block()).get(field) or "0", 16)

    def _block_in(self, answer: Any) -> Block | None:
        with self._well_formed():
            return Block(int(answer["number"], 16), self._bytes(answer["hash"])) if answer else None

    def _estimate(self, fields: dict[str, str]) -> int:
        try:
            return self._read_number("eth_estimateGas", fields)
        except RefusedError as error:
            if not _OUT_OF_GAS.search(str(error)):
                return self._number("eth_estimateGas", fields)  # some take no block here
        # A node may keep to the old cap when it estimates, though its chain has lifted it.
        most = self._of_latest_block("gasLimit")
        return self._read_number("eth_estimateGas", fields | {"gas": hex(most)})

    def _try_call(self, to: bytes, data: bytes) -> bytes:
        fields = {"to": _hex(to), "data": _hex(data)}
        try:
            return self._bytes(self._request("eth_call", fields, "latest"))
        except (RevertError, RefusedError):
            return b""

    def _number(self, method: str, *params: Any) -> int:
        with self._well_formed():
            return int(self._request(method, *params), 16)

    def _read_number(self, method: str, *params: Any) -> int:
        with self._well_formed():
            return int(self._head.read(method, *params), 16)


def _fields(sender: bytes, call: Call) -> dict[str, str]:
    fields = {"from": _hex(sender), "data": _hex(call.data), "value": hex(call.value)}
    return fields | {"to": _hex(call.to)} if call.to else fields


def _hex(data: bytes) -> str:
    return "0x" + data.hex()
