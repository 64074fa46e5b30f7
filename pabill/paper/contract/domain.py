"""What is anchored and signed: a record's hash, bound to the one place where it belongs."""

from enum import IntEnum
from functools import lru_cache

from pabill.crypto.hashing import keccak, record_digest


class Kind(IntEnum):
    """What a record is. NAME, ACCUMULATED and FINAL belong to the period and use cycle 0."""

    NAME = 0
    TRADE = 1
    READING = 2
    DEVIATION = 3
    TOTAL = 4
    STATEMENT = 5
    ACCUMULATED = 6
    FINAL = 7

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def is_of_a_cycle(self) -> bool:
        return Kind.TRADE <= self <= Kind.STATEMENT


COMPUTED_STEPS = (Kind.DEVIATION, Kind.TOTAL, Kind.STATEMENT)
"""The steps that households compute, and so the ones that can be disputed."""

_LEAVES_AT_HAND = 4096


class Domain:
    """One period of one contract on one chain."""

    def __init__(self, chain_id: int, contract: bytes, period: int) -> None:
        self.chain_id = chain_id
        self.contract = contract
        self.period = period
        self.prefix = chain_id.to_bytes(32) + contract.rjust(32, b"\0") + period.to_bytes(32)
        # A record's leaf is needed for each signature on it, and again for its tree.
        self.leaf = lru_cache(_LEAVES_AT_HAND)(self._leaf)

    def __reduce__(self) -> tuple[type["Domain"], tuple[int, bytes, int]]:
        return Domain, (self.chain_id, self.contract, self.period)

    def place(self, cycle: int, kind: Kind, subject: int) -> bytes:
        return self.prefix + (cycle << 512 | kind << 256 | subject).to_bytes(96)

    def claim(self, step: Kind, leaf: bytes) -> bytes:
        """The hash that a party signs to vouch for a record during a step."""
        return keccak(b"\x19\x00" + self.contract + bytes([step]) + leaf)

    def _leaf(self, cycle: int, kind: Kind, subject: int, payload: bytes) -> bytes:
        return keccak(keccak(self.place(cycle, kind, subject) + record_digest(payload)))
