"""All that parties say to each other. Each message belongs to one task of one period."""

from collections.abc import Hashable
from typing import Annotated, TypeAlias

import msgspec

from pabill.crypto.proofs import Decryption
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, REFEREE, SUPPLIER, Party, kind_of
from pabill.paper.record.parts import (
    NO_READING,
    Number,
    Readings,
    Signed,
    SignedReading,
    TotalProofs,
    Trades,
)

OWN_VOLUMES_BYTES = 33


class Message(msgspec.Struct, frozen=True, array_like=True, tag=True):
    @property
    def label(self) -> Hashable:
        """Tells apart the messages of one type that a party sends another within a task."""
        return None


class _OfKind(Message, frozen=True):
    kind: Kind

    @property
    def label(self) -> Hashable:
        return self.kind


class Records(_OfKind, frozen=True):
    """Anchored records, each with its proof."""

    entries: list[Entry]


class AllTrades(Message, frozen=True):
    trades: Trades


class Reading(Message, frozen=True):
    """Empty when the meter knows that it has none. `export` is of a second point, if any."""

    reading: SignedReading
    export: SignedReading = NO_READING


class OwnVolumes(Message, frozen=True):
    """In the clear, from a household's meter or the platform to that household alone."""

    packed: Annotated[
        bytes, msgspec.Meta(min_length=OWN_VOLUMES_BYTES, max_length=OWN_VOLUMES_BYTES)
    ]
    """Always of one length, so that the size of encrypted mail says nothing of a volume."""


class Gaps(Message, frozen=True):
    """The households for which the gateway has no reading."""

    households: list[Number]


class GapRuling(Message, frozen=True):
    """By point, the readings that the referee has after all. It has noted the others as missing."""

    found: dict[Number, SignedReading]


class AllReadings(Message, frozen=True):
    readings: Readings


class Claims(_OfKind, frozen=True):
    """A household's signed results for a step, or its countersigned final amounts."""

    values: list[Signed]


class EvidenceRequest(_OfKind, frozen=True):
    subjects: list[Number]


class Evidence(_OfKind, frozen=True):
    """The inputs that a household used, signed."""

    inputs: list[Signed]


class ToSum(Message, frozen=True):
    """For an aggregator, the anchored deviations of each side that it sums."""

    entries: list[Entry]


class _Numbered(Message, frozen=True):
    question: bytes

    @property
    def label(self) -> Hashable:
        return self.question


class ZeroTest(_Numbered, frozen=True):
    """Blinded differences."""

    ciphertexts: list[bytes]


class ZeroAnswer(_Numbered, frozen=True):
    zero: list[bool]


class TotalsProved(Message, frozen=True):
    proofs: TotalProofs


class CycleSettled(Message, frozen=True):
    """The statements are anchored, and no more zero tests will come."""


class AllAccumulated(Message, frozen=True):
    payloads: list[bytes]


class Share(msgspec.Struct, frozen=True, array_like=True):
    """A key holder's proved decryption of its part of a value."""

    plaintext: bytes
    randomness: bytes

    @classmethod
    def of(cls, decryption: Decryption) -> "Share":
        return cls(packed_number(decryption.value), decryption.randomness)

    @property
    def decryption(self) -> Decryption:
        return Decryption(unpacked_number(self.plaintext), self.randomness)


class Shares(_OfKind, frozen=True):
    """Of a cycle's two totals, or of a household's accumulated statements."""

    shares: list[Share]


class RoundedShares(Message, frozen=True):
    """The referee's share of each accumulated statement in whole cents, and that of their net."""

    cents: list[bytes]
    net: Share


class FinalStatement(Message, frozen=True):
    """The first two are the supplier's `Share`."""

    plaintext: bytes
    randomness: bytes
    salted: Entry
    place: int = 0
    """Among the household's points."""

    @property
    def label(self) -> Hashable:
        return self.place


AnyMessage: TypeAlias = (
    Records
    | AllTrades
    | Reading
    | OwnVolumes
    | Gaps
    | GapRuling
    | AllReadings
    | Claims
    | EvidenceRequest
    | Evidence
    | ToSum
    | ZeroTest
    | ZeroAnswer
    | TotalsProved
    | CycleSettled
    | AllAccumulated
    | Shares
    | RoundedShares
    | FinalStatement
)

_ROUTES: dict[tuple[str, str], tuple[type[Message], ...]] = {
    (PLATFORM, "household"): (Records, OwnVolumes),
    (PLATFORM, REFEREE): (AllTrades,),
    (PLATFORM, SUPPLIER): (AllTrades,),
    ("meter", GATEWAY): (Reading,),
    ("meter", REFEREE): (Reading,),
    ("meter", "household"): (OwnVolumes,),
    (GATEWAY, "household"): (Records,),
    (GATEWAY, REFEREE): (Gaps, AllReadings),
    (GATEWAY, SUPPLIER): (AllReadings,),
    ("household", REFEREE): (Claims, Evidence),
    ("household", SUPPLIER): (Claims,),
    (REFEREE, GATEWAY): (GapRuling,),
    (REFEREE, "household"): (Records, EvidenceRequest, ToSum, Shares),
    (REFEREE, SUPPLIER): (Records, ZeroTest, CycleSettled, AllAccumulated, Shares, RoundedShares),
    (SUPPLIER, REFEREE): (ZeroAnswer, TotalsProved),
    (SUPPLIER, "household"): (Shares, FinalStatement),
}


def packed_number(number: int) -> bytes:
    """MessagePack's integers are too short. One width keeps the size of mail constant."""
    return number.to_bytes(max(number.bit_length() // 8 + 1, 48), signed=True)


def unpacked_number(packed: bytes) -> int:
    return int.from_bytes(packed, signed=True)


def is_routed(sender: Party, recipient: Party, message: Message) -> bool:
    """Whether the protocol ever has this party send that one such a message."""
    kinds = kind_of(sender), kind_of(recipient)
    if kinds == ("meter", "household") and sender.partition("-")[2] != recipient.partition("-")[2]:
        return False
    return type(message) in _ROUTES.get(kinds, ())
