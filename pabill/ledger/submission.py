"""Getting one call into a block at one nonce, whatever the node does meanwhile."""

import time
from collections.abc import Callable, Sequence

import rlp

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import HistoryChangedError, UnreachableError
from pabill.ledger.node import Call, Mined, Node, address_of
from pabill.problems import Problem

MINING_PATIENCE_SECONDS = 300
_QUIET_SECONDS = 0.5
"""For this long only the receipt is asked for, which is all that a quick node needs."""


class Submission:
    """Every offer has the same nonce, so at most one of them lands."""

    def __init__(
        self,
        node: Node,
        sender: SigningKey | bytes,
        call: Call,
        nonce: int,
        hashes: Sequence[bytes],
        on_offer: Callable[["Submission"], None],
    ) -> None:
        """`hashes` are those of earlier offers. `on_offer` is called before a new one is sent."""
        self.address = address_of(sender)
        self.call = call
        self.nonce = nonce
        self.hashes = list(hashes)
        self._node, self._sender, self._on_offer = node, sender, on_offer
        self._gas = self._price = 0
        self._signed = b""

    def offer(self) -> None:
        """Raises if the call would revert."""
        self._gas = self._node.gas_limit(self.address, self.call)
        self._offer_at(self._node.gas_price())

    def wait(self) -> tuple[bytes, Mined] | None:
        """The offer that landed, once reads show it. None when another took the nonce."""
        node, started, is_in_a_block = self._node, time.monotonic(), False
        while True:
            waited = time.monotonic() - started
            if landed := self._receipt():
                if self._is_confirmed(landed[1]):
                    return landed
            elif waited > _QUIET_SECONDS:
                next_nonce = node.nonce(self.address)
                if next_nonce < self.nonce:
                    raise HistoryChangedError(Problem("ledger.transaction_dropped", node=node.name))
                if next_nonce == self.nonce:
                    is_in_a_block = False
                    self._offer_again()
                elif not is_in_a_block:
                    is_in_a_block = any(each in self.hashes for each in node.recent_transactions())
                    if not (is_in_a_block or self._receipt()):
                        return None
            if waited > MINING_PATIENCE_SECONDS + 15 * node.confirmations:
                raise UnreachableError(
                    Problem(
                        "ledger.transaction_too_slow",
                        node=node.name,
                        transaction=self.hashes[-1],
                        is_mined=landed is not None,
                        seconds=round(waited),
                    )
                )
            time.sleep(min(0.002 + waited / 4, 1))

    def _receipt(self) -> tuple[bytes, Mined] | None:
        found = ((each, self._node.mined(each)) for each in reversed(self.hashes))
        return next(((each, mined) for each, mined in found if mined), None)

    def _is_confirmed(self, mined: Mined) -> bool:
        """Some nodes give a receipt before `latest` shows what the transaction did."""
        node, block = self._node, mined.block
        if block is None:
            return True
        head = node.block()
        if head is None or head.number < block.number + node.confirmations:
            return False
        is_canonical = block == head or block == node.block(block.number)
        return is_canonical and node.nonce(self.address) > self.nonce

    def _offer_again(self) -> None:
        if not self._gas:
            self.offer()
        elif (price := self._node.gas_price()) > self._price * 9 // 8:  # as a replacement must be
            self._offer_at(price)
        elif not self._node.knows(keccak(self._signed)):
            self._node.send(self._signed)

    def _offer_at(self, price: int) -> None:
        node, sender = self._node, self._sender
        if isinstance(sender, bytes):
            self._signed = node.sign_unlocked(sender, self.call, self.nonce, self._gas, price)
        else:
            self._signed = signed_transaction(
                sender, self.call, node.chain_id, self.nonce, self._gas, price
            )
        self._price = price
        self.hashes.append(keccak(self._signed))
        self._on_offer(self)
        node.send(self._signed)


def signed_transaction(
    sender: SigningKey, call: Call, chain_id: int, nonce: int, gas: int, gas_price: int
) -> bytes:
    """A legacy transaction, which every node takes, bound to its chain by EIP-155."""
    fields = [nonce, gas_price, gas, call.to, call.value, call.data]
    signature = sender.sign(keccak(rlp.encode([*fields, chain_id, 0, 0])))
    r, s = int.from_bytes(signature[:32]), int.from_bytes(signature[32:64])
    parity = signature[64] - 27
    return bytes(rlp.encode([*fields, 35 + 2 * chain_id + parity, r, s]))
