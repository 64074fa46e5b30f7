"""Sending transactions, the same way on every node."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

import rlp

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.ledger.journal import Journal, Write
from pabill.ledger.node import Call, Node, RevertError, State, address_of
from pabill.ledger.submission import Submission


class TransactionLog(Protocol):
    def sending(self, transaction_hash: bytes) -> None: ...
    def mined(self, transaction_hash: bytes, gas_used: int) -> None: ...


class Chain:
    def __init__(
        self, node: Node, log: TransactionLog | None = None, journal: Journal | None = None
    ) -> None:
        """The `log` counts transactions. The `journal` keeps them, in case the chain drops one."""
        self.node, self.journal = node, journal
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

    def send_again(self, sender: SigningKey | bytes, write: Write) -> None:
        """Send a write whose block was replaced, unless it is in a new one already."""
        next_nonce = self.node.nonce(write.sender)
        if next_nonce >= write.nonce:
            earlier = self._submission(sender, write.call, write.nonce, write.hashes)
            if next_nonce == write.nonce:
                earlier.offer()
            if self._lands(earlier):
                return
        self._transact(sender, write.call)

    def _transact(self, sender: SigningKey | bytes, call: Call) -> int:
        """Returns the nonce that the transaction landed at."""
        address = address_of(sender)
        with self._turns[address]:
            while True:
                submission = self._submission(sender, call, self.node.nonce(address))
                submission.offer()
                landed = self._lands(submission)
                if landed:
                    return submission.nonce
                if landed is not None:
                    self.node.gas_limit(address, call)  # a receipt has no reason; this raises one
                    raise RevertError(b"")

    def _submission(
        self, sender: SigningKey | bytes, call: Call, nonce: int, hashes: Sequence[bytes] = ()
    ) -> Submission:
        return Submission(self.node, sender, call, nonce, hashes, self._note_offer)

    def _note_offer(self, offer: Submission) -> None:
        if self._log:
            self._log.sending(offer.hashes[-1])
        if self.journal:
            self.journal.offered(Write(offer.address, offer.call, offer.nonce, offer.hashes))

    def _lands(self, submission: Submission) -> bool | None:
        """False if it failed in its block, and None if another transaction took its nonce."""
        landed = submission.wait()
        if landed is None:
            return None
        transaction_hash, mined = landed
        if self._log:
            self._log.mined(transaction_hash, mined.gas_used)
        if self.journal and mined.block and mined.succeeded:
            self.journal.landed(submission.address, submission.call, mined.block)
        return mined.succeeded


class PastChain:
    """The chain as an earlier block shows it."""

    def __init__(self, state: State) -> None:
        self._state = state

    def call(self, to: bytes, data: bytes) -> bytes:
        return self._state.call(to, data)

    def transact(self, sender: SigningKey | bytes, call: Call) -> None:
        raise TypeError("an earlier block can only be read")


def created_address(deployer: bytes, nonce: int) -> bytes:
    return keccak(rlp.encode([deployer, nonce]))[12:]
