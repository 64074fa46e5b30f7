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

    def digest(self) -> bytes:
        content = msgspec.msgpack.encode(
            [self.format, self.kind, self.encryption_key, self.identities]
        )
        return keccak(b"pabill card" + content)

    def check(self, place: object) -> None:
        digest = self.digest()
        signers = [signer_of(digest, bytes.fromhex(signature)) for signature in self.signatures]
        if signers != [identity.address for identity in self.identities]:
            raise InputError(f"{place}: the card was altered after its keys signed it")
        try:
            SealedBox(PublicKey(bytes.fromhex(self.encryption_key))).encrypt(b"")
        except CryptoError:
            raise InputError(f"{place}: nothing can be sealed to the card's key") from None
        _check_identities(
            self.kind, [(identity.name, identity.role) for identity in self.identities], place
        )


def decryption_key(first_account: SigningKey) -> PrivateKey:
    """Derived, so that a folder has one secret to back up for each account and no more."""
    return PrivateKey(record_digest(b"pabill sealing key" + first_account.secret))


def enrol(folder: Path, kind: PartyKind, members: Sequence[tuple[str, Role | None]] = ()) -> Card:
    """Make the folder's keys and card. Done again with the same words, it changes nothing."""
    members = list(members) or [("", None)]
    _check_identities(kind, members, folder)
    with lock_folder(make_private_folder(folder)):
        if (folder / CARD_FILE).exists():
            card = read_card(folder)
            if (card.kind, [(identity.name, identity.role) for identity in card.identities]) != (
                kind,
                members,
            ):
                raise InputError(f"{folder} is enrolled as another party. Choose another folder.")
            return card
        accounts = accounts_in(folder, len(members))
        if len(accounts) != len(members):
            raise InputError(f"{folder} holds other parties' keys. Choose another folder.")
        identities = [
            Identity(name, role, "0x" + account.address.hex())
            for (name, role), account in zip(members, accounts, strict=True)
        ]
        card = Card(1, kind, bytes(decryption_key(accounts[0]).public_key).hex(), identities, [])
        digest = card.digest()
        card.signatures.extend(account.sign(digest).hex() for account in accounts)
        write_json(folder / CARD_FILE, card)
        return card


def read_card(path: Path) -> Card:
    path = path / CARD_FILE if path.is_dir() else path
    card = read_json(path, Card, "a card from `pabill enrol`")
    card.check(path)
    return card


def read_json(path: Path, shape: type[_FileT], what: str) -> _FileT:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise ValueError(f"it is larger than {MOST_BYTES >> 20} MiB")
        return msgspec.json.decode(data.decode(json.detect_encoding(data)), type=shape)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not {what}: {error}") from error


def write_json(path: Path, content: msgspec.Struct) -> None:
    write_atomically(path, msgspec.json.format(msgspec.json.encode(content), indent=1) + b"\n")


def _check_identities(kind: str, members: Sequence[tuple[str, Role | None]], place: object) -> None:
    if kind not in ("household", "meter"):
        if list(members) != [("", None)]:
            raise InputError(f"{place}: the {kind} is one party, and has no household's name")
        return
    for name, role in members:
        if not name or (role is None) != (kind == "meter"):
            wanted = "--household NAME" if kind == "meter" else "--consumer NAME or --prosumer NAME"
            raise InputError(f"{place}: a {kind} is enrolled with {wanted}")
        if name != name.strip() or any(0xD800 <= ord(c) < 0xE000 or c < " " for c in name):
            raise InputError(f"{place}: the name {name!r} has outer spaces or is not plain text")
    if repeated := [name for name, n in Counter(name for name, _ in members).items() if n > 1]:
        raise InputError(f"{place}: {repeated[0]!r} is named twice")
