"""The contract's structs and enums, field for field."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from pabill.billing.community import Calendar, Prices, Role, Rule
from pabill.billing.units import Price
from pabill.paper.contract.domain import Kind

RULES = tuple(Rule)


class Phase(IntEnum):
    """What a period waits for."""

    ROSTER = 0
    NAMES = 1
    COMMITMENT = 2
    KEY = 3
    SEED = 4
    CYCLES = 5
    FINALS = 6
    CLOSING = 7
    CLOSED = 8
    ABANDONED = 9


class Stage(IntEnum):
    """What a span of cycles waits for."""

    PRICES = 0
    TRADES = 1
    READINGS = 2
    DEVIATIONS = 3
    TOTALS = 4
    DECRYPTION = 5
    BALANCE = 6
    STATEMENTS = 7
    SETTLED = 8


class Terms(NamedTuple):
    start: int
    cycle_seconds: int
    cycles: int
    households: int
    points: int
    batch_size: int
    span_cycles: int
    key_bits: int
    rule_number: int
    zero_test: bool
    split: bool
    quorum: int
    correction: bool
    corrects: int
    penalty_cents: int
    currency: bytes
    referee: bytes
    supplier: bytes
    platform: bytes
    gateway: bytes

    @property
    def rule(self) -> Rule:
        return RULES[self.rule_number]

    @property
    def corrected(self) -> int | None:
        """The period that this one is to replace."""
        return self.corrects if self.correction else None

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.start, self.cycle_seconds, self.cycles)

    @property
    def meters_anchor(self) -> bool:
        """Whether a root is one reading's leaf, which its meter sends itself."""
        return self.batch_size == 1

    def span_of(self, cycle: int) -> range:
        """The cycles that are anchored together with this one."""
        if not 0 <= cycle < self.cycles:
            return range(cycle, cycle + 1)
        first = cycle - cycle % self.span_cycles
        return range(first, min(first + self.span_cycles, self.cycles))

    @property
    def spans(self) -> list[range]:
        return [self.span_of(first) for first in range(0, self.cycles, self.span_cycles)]

    @property
    def currency_text(self) -> str:
        text = self.currency.rstrip(b"\0").decode(errors="replace")
        return "".join(filter(str.isprintable, text))


class PeriodState(NamedTuple):
    terms: Terms
    phase: Phase
    settled_cycles: int
    supplier_balance: int
    replaced_by: int
    """0 until a correction of it closes."""


class RosterEntry(NamedTuple):
    account: bytes
    prosumer: bool
    meter: bytes

    @property
    def role(self) -> Role:
        return Role.PROSUMER if self.prosumer else Role.CONSUMER


class Keys(NamedTuple):
    commitment: bytes
    seed: bytes
    modulus: bytes
    proof: bytes
    referee_modulus: bytes = b""
    referee_proof: bytes = b""

    def of(self, part: int) -> tuple[bytes, bytes]:
        """The modulus and the proof of the supplier, whose part is 0, or of the referee."""
        return (self.referee_modulus, self.referee_proof) if part else (self.modulus, self.proof)


class CycleState(NamedTuple):
    """The stage, the balance and the hash are those of the cycle's whole span."""

    stage: int
    p2p: int
    retail: int
    feed_in: int
    consumer_deviation: int
    prosumer_deviation: int
    supplier_balance: int
    proof_hash: bytes

    @property
    def prices(self) -> Prices:
        return Prices(Price(self.p2p), Price(self.retail), Price(self.feed_in))

    @property
    def totals(self) -> tuple[int, int]:
        return self.consumer_deviation, self.prosumer_deviation


class Offence(NamedTuple):
    offender: int
    kind: Kind
    subject: int
    signed_digest: bytes
    signature: bytes
    anchored_digest: bytes
    proof: Sequence[bytes]


class ChainVerdict(NamedTuple):
    cycle: int
    step: Kind
    subject: int
    file_hash: bytes
    offenders: Sequence[int]


class Absence(NamedTuple):
    cycle: int
    step: Kind
    bitmap: bytes

    def includes(self, household: int) -> bool:
        return bool(self.bitmap[household // 8] >> household % 8 & 1)

    @property
    def households(self) -> list[int]:
        return [number for number in range(8 * len(self.bitmap)) if self.includes(number)]


class Closing(NamedTuple):
    balance_hash: bytes
    net: int
    rounding_cents: int
    proof: bytes


def bitmap_of(households: Iterable[int], roster_size: int) -> bytes:
    bits = sum(1 << household for household in set(households))
    return bits.to_bytes((roster_size + 7) // 8, "little")
