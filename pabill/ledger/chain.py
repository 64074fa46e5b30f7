"""Sending transactions, the same way on every node."""

import threading
import time
from collections import defaultdict
from typing import Protocol

import rlp

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import UnreachableError
from pabill.ledger.node import Call, Mined, Node, RevertError

MINING_PATIENCE_SECONDS = 300


class TransactionLog(Protocol):
    def sending(self, transaction_hash: bytes) -> None: ...
    def mined(self, transaction_hash: bytes, gas_used: int) -> None: ...


class Chain:
    def __init__(self, node: Node, log: TransactionLog | None = None) -> None:
        self.node = node
        self._log = log
        self._turns: defaultdict[bytes, threading.Lock] = defaultdict(threading.Lock)

    def call(self, to: bytes, data: bytes) -> bytes:
        return self.node.call(to, data)

    def transact(self, sender: SigningKey | bytes, call: Call) -> None:
        """Send from a key, or from an address that the node has unlocked, and wait until mined.

        An account has one transaction under way, at its last mined nonce. So a copy left
        pending by a crashed run competes for that nonce, and at most one of them lands.
        """
        self._transact(sender, call)

    def create(self, sender: SigningKey | bytes, code: bytes) -> bytes:
        """Make a contract, and return its address."""
        return created_address(address_of(sender), self._transact(sender, Call(b"", code)))

    def _transact(self, sender: SigningKey | bytes, call: Call) -> int:
        """Returns the nonce that the transaction landed at."""
        address = address_of(sender)
        with self._turns[address]:
            while True:
                nonce = self.node.nonce(address)
                if self._attempt(sender, call, nonce):
                    return nonce

    def _attempt(self, sender: SigningKey | bytes, call: Call, nonce: int) -> bool:
        address = address_of(sender)
        gas = self.node.gas_limit(address, call)
        if isinstance(sender, bytes):
            transaction_hash = self.node.send_unlocked(sender, call, gas, nonce)
        else:
            signed = signed_transaction(
                sender, call, self.node.chain_id, nonce, gas, self.node.gas_price()
            )
            transaction_hash = keccak(signed)
            if self._log:
                self._log.sending(transaction_hash)
            self.node.send(signed)
        mined = self._await(transaction_hash, address, nonce)
        if mined is None:
            return False
        if self._log:
            self._log.mined(transaction_hash, mined.gas_used)
        if not mined.succeeded:
            self.node.gas_limit(address, call)  # a receipt has no reason; this raises with one
            raise RevertError(b"")
        return True

    def _await(self, transaction_hash: bytes, sender: bytes, nonce: int) -> Mined | None:
        """None when another transaction took the nonce."""
        started = time.monotonic()
        while (mined := self.node.mined(transaction_hash)) is None:
            waited = time.monotonic() - started
            if waited > 0.5 and self.node.nonce(sender) > nonce:
                return self.node.mined(transaction_hash)
            if waited > MINING_PATIENCE_SECONDS:
                raise UnreachableError(
                    f"{self.node.name} has not mined transaction 0x{transaction_hash.hex()} in "
                    f"{MINING_PATIENCE_SECONDS} s. Run the same command again once it makes blocks."
                )
            time.sleep(min(0.002 + waited / 4, 1))
        return mined


def address_of(sender: SigningKey | bytes) -> bytes:
    return sender if isinstance(sender, bytes) else sender.address


def created_address(deployer: bytes, nonce: int) -> bytes:
    return keccak(rlp.encode([deployer, nonce]))[12:]


def signed_transaction(
    sender: SigningKey, call: Call, chain_id: int, nonce: int, gas: int, gas_price: int
) -> bytes:
    """A legacy transaction, which every node takes, bound to its chain by EIP-155."""
    fields = [nonce, gas_price, gas, call.to, call.value, call.data]
    signature = sender.sign(keccak(rlp.encode([*fields, chain_id, 0, 0])))
    r, s, parity = (
        int.from_bytes(signature[:32]),
        int.from_bytes(signature[32:64]),
        signature[64] - 27,
    )
    return bytes(rlp.encode([*fields, 35 + 2 * chain_id + parity, r, s]))
