"""The parts of the referee's record. Each is one file, and a MessagePack array in field order."""

from typing import Annotated

import msgspec

from pabill.crypto.hashing import keccak
from pabill.paper.contract.domain import Kind

Number = Annotated[int, msgspec.Meta(ge=0, lt=2**32)]


class Row(msgspec.Struct, frozen=True, array_like=True, forbid_unknown_fields=True):
    pass


class Header(Row, frozen=True):
    chain_id: int
    contract: bytes
    period: Number
    names: list[bytes]


class Trades(Row, frozen=True):
    payloads: list[bytes]
    proof: bytes
    """That purchases less sales decrypt to zero. With split keys, a proof of knowledge follows."""


class SignedReading(Row, frozen=True):
    payload: bytes
    signature: bytes
    """With split keys, a proof of knowledge follows it."""


NO_READING = SignedReading(b"", b"")


class Readings(Row, frozen=True):
    readings: list[SignedReading]


class Signed(Row, frozen=True):
    kind: Kind
    subject: Number
    payload: bytes
    signature: bytes


class Claim(Row, frozen=True):
    """A value that a household signed."""

    signer: Number
    signature: bytes
    payload: bytes | None
    """None when it is the anchored value."""
    tolerated: bool
    """Other bytes, which the supplier's zero test found to hold the right number."""

    @property
    def wrong(self) -> bool:
        return self.payload is not None and not self.tolerated


class AlteredInput(Row, frozen=True):
    """An input that a household signed as its evidence, and that is not the anchored one."""

    signer: Number
    kind: Kind
    subject: Number
    payload: bytes
    signature: bytes

    @property
    def signed(self) -> Signed:
        return Signed(self.kind, self.subject, self.payload, self.signature)


class Result(Row, frozen=True):
    payload: bytes
    claims: list[Claim]
    altered: list[AlteredInput]

    @property
    def disputed(self) -> bool:
        return any(claim.wrong for claim in self.claims)


class Results(Row, frozen=True):
    """One step of one cycle, by subject."""

    results: list[Result]


class TotalProofs(Row, frozen=True):
    randomness: list[bytes]

    @property
    def digest(self) -> bytes:
        return keccak(b"".join(self.randomness))


class SpanHashes(Row, frozen=True):
    """A hash for each cycle of a span."""

    hashes: list[bytes]


class Accumulated(Row, frozen=True):
    payloads: list[bytes]
