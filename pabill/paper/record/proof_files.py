"""Proof files: the receipts and dispute files that `pabill verify` checks."""

from typing import Annotated, Literal

import msgspec
from msgspec import UNSET, UnsetType

from pabill.billing.community import Role
from pabill.paper.record.parts import Number

Step = Literal["deviation", "total", "statement"]
InputKind = Literal["trade", "reading", "deviation"]
WholeNumber = Annotated[str, msgspec.Meta(pattern=r"^(0|-?[1-9][0-9]{0,59})\Z")]


class Hex(bytes):
    """Bytes that are written as `0x` and lower-case digits."""


def hexes(values: list[bytes]) -> list[Hex]:
    return list(map(Hex, values))


class _Object(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class _ProofFile(_Object, frozen=True, tag_field="type"):
    format: int
    chain_id: int
    contract: Hex
    period: Number


class ProvedName(_Object, frozen=True):
    number: Number
    salt: Hex
    proof: list[Hex]


class ProvedInput(_Object, frozen=True):
    kind: InputKind
    subject: Number
    ciphertext: Hex
    proof: list[Hex]


class ProvedValue(_Object, frozen=True):
    ciphertext: Hex
    proof: list[Hex]


class SignedClaim(_Object, frozen=True):
    signer: Number
    ciphertext: Hex
    signature: Hex
    tolerated: bool


class SignedInput(_Object, frozen=True):
    signer: Number
    kind: InputKind
    subject: Number
    ciphertext: Hex
    signature: Hex


class Dispute(_ProofFile, frozen=True, tag="dispute"):
    cycle: Number
    step: Step
    subject: Number
    guilty: list[str]
    names: list[ProvedName]
    """One for each name in `guilty`, in roster order."""
    inputs: list[ProvedInput]
    result: ProvedValue
    claims: list[SignedClaim]
    altered: list[SignedInput]


class Penalty(_Object, frozen=True):
    cycle: Number
    step: Step
    subject: Number
    offences: Number


class ProvedAmount(_Object, frozen=True):
    """One point's final statement."""

    accumulated: ProvedValue
    plaintext: WholeNumber
    randomness: Hex
    salt: Hex
    proof: list[Hex]
    """That the salted statement is anchored."""
    unconfirmed: bool | UnsetType = UNSET
    """True where the supplier, with no countersignature, took the other of two amounts."""


class Receipt(_ProofFile, frozen=True, tag="receipt"):
    household: str
    role: Role
    statement: str
    penalties: str
    amount_due: str
    currency: str
    verdicts: list[Penalty]
    estimated_cycles: list[Number]
    name: ProvedName
    accumulated: ProvedValue
    """This and the next five fields are the `ProvedAmount` of its first point."""
    plaintext: WholeNumber
    randomness: Hex
    salt: Hex
    proof: list[Hex]
    unconfirmed: bool | UnsetType = UNSET
    charge: str | UnsetType = UNSET
    """Only under sharing, like `credit`; and `export` only for a prosumer there."""
    credit: str | UnsetType = UNSET
    export: ProvedAmount | UnsetType = UNSET

    @property
    def points(self) -> list[ProvedAmount]:
        first = ProvedAmount(
            accumulated=self.accumulated,
            plaintext=self.plaintext,
            randomness=self.randomness,
            salt=self.salt,
            proof=self.proof,
            unconfirmed=self.unconfirmed,
        )
        return [first] if self.export is UNSET else [first, self.export]
