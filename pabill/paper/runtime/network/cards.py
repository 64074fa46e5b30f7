"""Enrolment. A folder makes its own keys, and hands over only a card that those keys sign."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, PublicKey, SealedBox

from pabill.billing.community import Role
from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.signing import SigningKey, signer_of
from pabill.errors import InputError
from pabill.files import lock_folder, make_private_folder, write_atomically
from pabill.ledger.accounts import accounts_in
from pabill.problems import Place, Problem

CARD_FILE = "card.json"
MOST_BYTES = 64 * 2**20

PartyKind = Literal["referee", "supplier", "platform", "gateway", "household", "meter"]
_Address = Annotated[str, msgspec.Meta(pattern=r"^0x[0-9a-f]{40}\Z")]
_PublicKey = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{64}\Z")]
_FileT = TypeVar("_FileT")


class Identity(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One agent of a folder. Only households have a role, and only they and meters a name."""

    name: str
    role: Role | None
    account: _Address

    @property
    def address(self) -> bytes:
        return bytes.fromhex(self.account[2:])


class Card(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A party, or a host of many households or meters. Its first account signs its mail."""

    format: Literal[1]
    kind: PartyKind
    encryption_key: _PublicKey = msgspec.field(name="sealing_key")
    identities: Annotated[list[Identity], msgspec.Meta(min_length=1)] = msgspec.field(name="seats")
    signatures: list[Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{130}\Z")]]

    @property
    def mailbox(self) -> bytes:
        return self.identities[0].address

    @property
    def members(self) -> list[tuple[str, Role | None]]:
        return [(identity.name, identity.role) for identity in self.identities]

    def digest(self) -> bytes:
        content = msgspec.msgpack.encode(
            [self.format, self.kind, self.encryption_key, self.identities]
        )
        return keccak(b"pabill card" + content)

    def check(self, path: Path) -> None:
        """`path` is the file that it came from."""
        digest = self.digest()
        signers = [signer_of(digest, bytes.fromhex(signature)) for signature in self.signatures]
        if signers != [identity.address for identity in self.identities]:
            raise InputError(Problem("network.card_altered", Place(path)))
        try:
            SealedBox(PublicKey(bytes.fromhex(self.encryption_key))).encrypt(b"")
        except CryptoError:
            raise InputError(Problem("network.card_key_unusable", Place(path))) from None
        _check_identities(self.kind, self.members, Place(path))


def decryption_key(first_account: SigningKey) -> PrivateKey:
    """Derived, so that a folder has one secret to back up for each account and no more."""
    return PrivateKey(record_digest(b"pabill sealing key" + first_account.secret))


def enrol(folder: Path, kind: PartyKind, members: Sequence[tuple[str, Role | None]] = ()) -> Card:
    """Make the folder's keys and card. Done again with the same words, it changes nothing."""
    members = list(members) or [("", None)]
    _check_identities(kind, members, Place(folder))
    with lock_folder(make_private_folder(folder)):
        if (folder / CARD_FILE).exists():
            card = read_card(folder)
            if card.kind != kind or card.members != members:
                raise InputError(Problem("network.enrolled_as_another", Place(folder)))
            return card
        accounts = accounts_in(folder, len(members))
        if len(accounts) != len(members):
            raise InputError(Problem("network.holds_other_keys", Place(folder)))
        identities = [
            Identity(name, role, "0x" + account.address.hex())
            for (name, role), account in zip(members, accounts, strict=True)
        ]
        card = Card(
            format=1,
            kind=kind,
            encryption_key=bytes(decryption_key(accounts[0]).public_key).hex(),
            identities=identities,
            signatures=[],
        )
        digest = card.digest()
        card.signatures.extend(account.sign(digest).hex() for account in accounts)
        write_json(folder / CARD_FILE, card)
        return card


def read_card(path: Path) -> Card:
    path = path / CARD_FILE if path.is_dir() else path
    card = read_json(path, Card, Problem("network.expected_card"))
    card.check(path)
    return card


def read_json(path: Path, shape: type[_FileT], expected: Problem) -> _FileT:
    """`expected` names the kind of file, in case it is not one."""
    place = Place(path)
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            most_mib = MOST_BYTES >> 20
            raise InputError(
                Problem("network.file_too_large", place, expected=expected, most_mib=most_mib)
            )
        return msgspec.json.decode(data.decode(json.detect_encoding(data)), type=shape)
    except OSError as error:
        raise InputError(Problem("general.unreadable", place, cause=error.strerror)) from error
    except (ValueError, RecursionError) as error:
        problem = Problem("network.file_malformed", place, expected=expected, cause=str(error))
        raise InputError(problem) from error


def write_json(path: Path, content: msgspec.Struct) -> None:
    write_atomically(path, msgspec.json.format(msgspec.json.encode(content), indent=1) + b"\n")


def _check_identities(kind: str, members: Sequence[tuple[str, Role | None]], place: Place) -> None:
    if kind not in ("household", "meter"):
        if list(members) != [("", None)]:
            raise InputError(Problem("network.name_not_wanted", place, kind=kind))
        return
    for name, role in members:
        if kind == "meter" and (not name or role is not None):
            raise InputError(Problem("network.meter_needs_household", place))
        if kind == "household" and (not name or role is None):
            raise InputError(Problem("network.household_needs_role", place))
        if name != name.strip() or any(0xD800 <= ord(c) < 0xE000 or c < " " for c in name):
            raise InputError(Problem("network.name_not_plain", place, name=name))
    if repeated := [name for name, n in Counter(name for name, _ in members).items() if n > 1]:
        raise InputError(Problem("network.named_twice", place, name=repeated[0]))
