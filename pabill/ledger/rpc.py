"""An Ethereum node behind JSON-RPC."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from typing import Any

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import UnreachableError
from pabill.ledger.json_rpc import Connection, RefusedError
from pabill.ledger.node import MOST_GAS, SLOT_GAS, Block, Call, Mined, State, address_of
from pabill.problems import Place, Problem

_TO_BE_SEEN = re.compile(
    r"already|known transaction|nonce|replacement|underpriced|base ?fee", re.IGNORECASE
)
_OUT_OF_GAS = re.compile(r"out ?of ?gas|gas required exceeds", re.IGNORECASE)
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


class RpcNode:
    def __init__(self, url: str, patience_seconds: float = 60, confirmations: int = 0) -> None:
        connection = Connection(url, patience_seconds)
        self.name, self._request = connection.name, connection.request
        self.confirmations, self._tag = confirmations, "latest"
        self.chain_id = self._number("eth_chainId")

    def call(self, to: bytes, data: bytes) -> bytes:
        fields = {"to": _hex(to), "data": _hex(data)}
        return self._bytes(self._request("eth_call", fields, self._tag))

    def code(self, address: bytes) -> bytes:
        return self._bytes(self._request("eth_getCode", _hex(address), self._tag))

    def safe_state(self) -> State | None:
        """None if the node names no block as safe from reorganisations."""
        pinned = copy(self)
        try:
            if not (block := self._request("eth_getBlockByNumber", "safe", False)):
                return None
            with self._well_formed():
                pinned._tag = block["number"]
            pinned.code(bytes(20))  # it may have thrown that block's state away
        except RefusedError:
            return None
        return pinned

    def nonce(self, address: bytes) -> int:
        return self._number("eth_getTransactionCount", _hex(address), "latest")

    def balance(self, address: bytes) -> int:
        return self._number("eth_getBalance", _hex(address), "latest")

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
            self._request("eth_call", fields, "latest")
            return min(self._of_latest_block("gasLimit"), MOST_GAS)
        try:
            estimate = self._number("eth_estimateGas", fields)
        except RefusedError as error:
            if not _OUT_OF_GAS.search(str(error)):
                raise
            # A node may keep to the old cap when it estimates, though its chain has lifted it.
            most = self._of_latest_block("gasLimit")
            estimate = self._number("eth_estimateGas", fields | {"gas": hex(most)})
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

    def block(self, number: int | None = None) -> Block | None:
        tag = "latest" if number is None else hex(number)
        block = self._request("eth_getBlockByNumber", tag, False)
        with self._well_formed():
            return Block(int(block["number"], 16), self._bytes(block["hash"])) if block else None

    def send(self, signed: bytes) -> None:
        try:
            # Ganache takes a nonce of 0 to mean the next one, and would mine a second copy.
            self._request(
                "eth_sendRawTransaction", _hex(signed), is_done=lambda: self.knows(keccak(signed))
            )
        except RefusedError as error:
            # Its nonce may be taken by now, or its price too low. The wait for it settles that.
            if not _TO_BE_SEEN.search(str(error)):
                raise

    def knows(self, transaction_hash: bytes) -> bool:
        return bool(self._request("eth_getTransactionByHash", _hex(transaction_hash)))

    def recent_transactions(self) -> Iterator[bytes]:
        """Newest first. A block lists a transaction before the node has its receipt."""
        head = self._of_latest_block("number")
        for number in range(head, max(head - _RECENT_BLOCKS, 0), -1):
            block = self._request("eth_getBlockByNumber", hex(number), False)
            with self._well_formed():
                hashes = list(block["transactions"]) if block else []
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
        head = self._request("eth_getBlockByNumber", "latest", False)
        with self._well_formed():
            return int(dict(head).get(field) or "0", 16)

    def _number(self, method: str, *params: Any) -> int:
        with self._well_formed():
            return int(self._request(method, *params), 16)

    def _bytes(self, text: str) -> bytes:
        with self._well_formed():
            return bytes.fromhex(text[2:])

    @contextmanager
    def _well_formed(self) -> Iterator[None]:
        try:
            yield
        except (TypeError, ValueError, KeyError):
            raise UnreachableError(
                Problem("ledger.no_ethereum_node", Place(option="rpc"), node=self.name)
            ) from None


def _fields(sender: bytes, call: Call) -> dict[str, str]:
    fields = {"from": _hex(sender), "data": _hex(call.data), "value": hex(call.value)}
    return fields | {"to": _hex(call.to)} if call.to else fields


def _hex(data: bytes) -> str:
    return "0x" + data.hex()
