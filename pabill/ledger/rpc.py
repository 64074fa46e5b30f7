"""A node behind JSON-RPC over HTTP.

Requests go straight to web3's provider. With no middleware there is no CCIP-Read, no hidden
resend, and no block validation for a proof-of-authority chain to fail.
"""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any
from urllib.parse import urlsplit

from web3 import HTTPProvider
from web3.types import RPCEndpoint

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError, UnreachableError
from pabill.ledger.node import MOST_GAS, Block, Call, Mined, RevertError

_ALREADY_SENT = re.compile(r"already|known transaction|nonce|replacement", re.IGNORECASE)
_SET_BALANCE = {"anvil": "anvil_setBalance", "ganache": "evm_setAccountBalance"}
"""The development nodes, and how each makes ether."""


class RefusedError(InputError):
    """The node answered a request with an error of its own."""


class RpcNode:
    def __init__(self, url: str, patience_seconds: float = 10) -> None:
        """A node that goes away is retried for `patience_seconds`; one never reached is not."""
        self.name = f"the node at {_public_part(url)}"
        self._provider = HTTPProvider(
            url, request_kwargs={"timeout": 30}, exception_retry_configuration=None
        )
        self._patience_seconds = 0.0
        self.chain_id = self._number("eth_chainId")
        self._patience_seconds = patience_seconds

    def call(self, to: bytes, data: bytes) -> bytes:
        return self._bytes(
            self._request("eth_call", {"to": _hex(to), "data": _hex(data)}, "latest")
        )

    def code(self, address: bytes) -> bytes:
        return self._bytes(self._request("eth_getCode", _hex(address), "latest"))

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
        estimate = self._number("eth_estimateGas", fields)
        # Other cycles' transactions may change the cost between now and the block.
        return min(estimate * 5 // 4 + 50_000, MOST_GAS)

    def block(self, number: int | None = None) -> Block | None:
        tag = "latest" if number is None else hex(number)
        block = self._request("eth_getBlockByNumber", tag, False)
        with self._well_formed():
            return Block(int(block["number"], 16), self._bytes(block["hash"])) if block else None

    def send(self, signed: bytes) -> None:
        def has_arrived() -> bool:
            # Ganache takes a nonce of 0 to mean the next one, and would mine a second copy.
            return bool(self._request("eth_getTransactionByHash", _hex(keccak(signed))))

        try:
            self._request("eth_sendRawTransaction", _hex(signed), is_done=has_arrived)
        except RefusedError as error:
            # Its nonce may be taken by now, by itself or another; the receipt settles which.
            if not _ALREADY_SENT.search(str(error)):
                raise

    def mined(self, transaction_hash: bytes) -> Mined | None:
        receipt = self._request("eth_getTransactionReceipt", _hex(transaction_hash))
        if not receipt:
            return None
        with self._well_formed():
            return Mined(int(receipt["status"], 16) == 1, int(receipt["gasUsed"], 16))

    def development_account(self) -> SigningKey | bytes | None:
        """A node that is not for development may hold real money, so its accounts are left be."""
        accounts = self._request("eth_accounts") if self._client in _SET_BALANCE else None
        return self._bytes(accounts[0]) if accounts else None

    def refill_development_account(self, wei: int) -> None:
        """Have a development node raise its first account's balance to at least `wei`."""
        account = self.development_account()
        if isinstance(account, bytes) and self.balance(account) < wei:
            self._request(_SET_BALANCE[self._client], _hex(account), hex(wei))

    def send_unlocked(self, sender: bytes, call: Call, gas: int, nonce: int) -> bytes:
        # Signing apart from sending gives the hash even if the reply to sending is lost.
        numbers = {
            "gas": gas,
            "gasPrice": self.gas_price(),
            "nonce": nonce,
            "chainId": self.chain_id,
        }
        transaction = _fields(sender, call) | {name: hex(n) for name, n in numbers.items()}
        signed = self._bytes(self._request("eth_signTransaction", transaction))
        self.send(signed)
        return keccak(signed)

    def close(self) -> None:
        """Nothing to release: the provider's connections end with their threads."""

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
                f"{self.name} does not answer as an Ethereum node does. Check --rpc."
            ) from None

    def _request(self, method: str, *params: Any, is_done: Callable[[], bool] | None = None) -> Any:
        """After a lost reply the request is made again, unless `is_done` says that it took."""
        response = self._post(method, params, is_done)
        if not (error := response.get("error")):
            return response.get("result")
        message = str(error.get("message") if isinstance(error, dict) else error)
        if "revert" in message.lower():
            raise RevertError(_revert_data(error))
        raise RefusedError(f"{self.name} refused {method}: {message}")

    def _post(
        self, method: str, params: tuple[Any, ...], is_done: Callable[[], bool] | None
    ) -> dict[str, Any]:
        give_up = None
        while True:
            try:
                response = self._provider.make_request(RPCEndpoint(method), params)
                if isinstance(response, dict) and {"result", "error"} & response.keys():
                    return dict(response)
                raise ValueError("not JSON-RPC")
            except (OSError, ValueError, TypeError) as error:
                give_up = give_up or time.monotonic() + self._patience_seconds
                if time.monotonic() >= give_up:
                    raise UnreachableError(
                        f"{self.name} cannot be reached ({_cause(error)}). Check that it is "
                        "running and that --rpc is right, then run the same command again."
                    ) from None  # the cause quotes the whole URL
            time.sleep(0.25)
            if is_done and is_done():
                return {}


def _cause(error: Exception) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"HTTP status {response.status_code}"
    return "no answer" if isinstance(error, OSError) else "its answer is not JSON-RPC"


def _public_part(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    except ValueError:
        pass
    raise InputError("--rpc needs an http or https URL, such as http://127.0.0.1:8545")


def _revert_data(error: Any) -> bytes:
    data = error.get("data") if isinstance(error, dict) else None
    if isinstance(data, dict):  # Ganache nests it
        data = data.get("result") or data.get("data")
    is_hex = isinstance(data, str) and re.fullmatch(r"0x([0-9a-fA-F]{2})*", data)
    return bytes.fromhex(str(data)[2:]) if is_hex else b""


def _fields(sender: bytes, call: Call) -> dict[str, str]:
    fields = {"from": _hex(sender), "data": _hex(call.data), "value": hex(call.value)}
    return fields | {"to": _hex(call.to)} if call.to else fields


def _hex(data: bytes) -> str:
    return "0x" + data.hex()
