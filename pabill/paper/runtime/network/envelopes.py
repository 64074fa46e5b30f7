"""Messages as the broker sees them: signed by their sender, then encrypted to their recipient.

A bundle holds one task's letters from one folder to another, and travels in fragments that fit
the broker's message size. Each fragment is encrypted in an envelope of its own, a `SealedBox` of
libsodium, which hides the sender too.
"""

import secrets
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import msgspec
from nacl.exceptions import CryptoError
from nacl.public import PublicKey, SealedBox

from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.signing import SIGNATURE_BYTES, SigningKey, signer_of
from pabill.paper.contract.domain import Domain
from pabill.paper.protocol.messages import AnyMessage, is_routed
from pabill.paper.protocol.parties import Party
from pabill.paper.record.parts import Number
from pabill.paper.runtime.network.cards import decryption_key
from pabill.paper.runtime.network.roster import Directory
from pabill.paper.runtime.round import Letter

FRAGMENT_BYTES = 512 * 1024
MOST_ENVELOPE_BYTES = FRAGMENT_BYTES + 1024
_BYTES_FOR_A_HOUSEHOLD = 8192
"""No letter holds more for each of a household's two points than two ciphertexts with proofs."""
_UNFINISHED_BUNDLES = 4


class _Fragment(msgspec.Struct, array_like=True):
    format: int
    task: int
    bundle: bytes
    index: Number
    count: Number
    data: bytes


class Opened(NamedTuple):
    task: int
    letters: list[Letter]
    """Empty until a bundle's last fragment has come."""


class DroppedError(Exception):
    """Says why a message from the broker is of no use."""


_decode_fragment = msgspec.msgpack.Decoder(_Fragment).decode
_decode_letters = msgspec.msgpack.Decoder(list[tuple[Party, Party, AnyMessage]]).decode


class Packer:
    def __init__(self, domain: Domain, directory: Directory, account: SigningKey) -> None:
        """`account` is the folder's first."""
        self._domain, self._directory, self._account = domain, directory, account
        self._box = SealedBox(decryption_key(account))
        self._cards = {card.mailbox: card for card in directory.cards}
        self._most_fragments = 3 + len(directory.names) * _BYTES_FOR_A_HOUSEHOLD // FRAGMENT_BYTES
        self._unfinished: defaultdict[bytes, dict[object, dict[int, bytes]]] = defaultdict(dict)
        self._whole: deque[bytes] = deque(maxlen=1024)

    def pack(self, task: int, letters: Sequence[Letter]) -> Iterator[tuple[bytes, bytes]]:
        """Each fragment's envelope, with the mailbox that it is for."""
        by_mailbox = defaultdict(list)
        for letter in letters:
            by_mailbox[self._directory.card_of[letter[1]].mailbox].append(letter)
        for mailbox, its_letters in by_mailbox.items():
            for bundle in _bundles(its_letters):
                name = secrets.token_bytes(16)
                starts = range(0, len(bundle), FRAGMENT_BYTES)
                for index, start in enumerate(starts):
                    data = bundle[start : start + FRAGMENT_BYTES]
                    fragment = _Fragment(
                        format=1, task=task, bundle=name, index=index, count=len(starts), data=data
                    )
                    yield mailbox, self.envelope_for(mailbox, msgspec.msgpack.encode(fragment))

    def envelope_for(self, mailbox: bytes, body: bytes) -> bytes:
        box = SealedBox(PublicKey(bytes.fromhex(self._cards[mailbox].encryption_key)))
        return box.encrypt(self._account.sign(self._digest(mailbox, body)) + body)

    def open(self, envelope: bytes, is_wanted: Callable[[int], bool] = lambda task: True) -> Opened:
        sender, fragment = self._authentic(envelope)
        # Old fragments, sent again, must not crowd out a bundle that is still arriving.
        if fragment.count > 1 and (fragment.bundle in self._whole or not is_wanted(fragment.task)):
            raise DroppedError("late or replayed")
        bundle = self._assembled(sender, fragment)
        if bundle is None:
            return Opened(fragment.task, [])
        try:
            letters = _decode_letters(bundle)
        except (ValueError, RecursionError) as error:
            raise DroppedError("malformed") from error
        card_of = self._directory.card_of
        own = self._cards[self._account.address]
        for writer, reader, message in letters:
            if card_of.get(writer) is not self._cards[sender]:
                raise DroppedError("forged")
            if card_of.get(reader) is not own or not is_routed(writer, reader, message):
                raise DroppedError("malformed")
        return Opened(fragment.task, list(letters))

    def _authentic(self, envelope: bytes) -> tuple[bytes, _Fragment]:
        if len(envelope) > MOST_ENVELOPE_BYTES:
            raise DroppedError("oversized")
        try:
            signed = self._box.decrypt(envelope)
        except CryptoError as error:
            raise DroppedError("malformed") from error
        signature, body = signed[:SIGNATURE_BYTES], signed[SIGNATURE_BYTES:]
        sender = signer_of(self._digest(self._account.address, body), signature)
        if sender is None or sender not in self._cards:
            raise DroppedError("forged")
        try:
            fragment = _decode_fragment(body)
        except (ValueError, RecursionError) as error:
            raise DroppedError("malformed") from error
        if fragment.format != 1 or fragment.index >= fragment.count or len(fragment.bundle) != 16:
            raise DroppedError("malformed")
        if fragment.count > self._most_fragments:
            raise DroppedError("oversized")
        return sender, fragment

    def _assembled(self, sender: bytes, fragment: _Fragment) -> bytes | None:
        if fragment.count == 1:
            return fragment.data
        unfinished = self._unfinished[sender]
        name = (fragment.task, fragment.bundle, fragment.count)
        pieces = unfinished.setdefault(name, {})
        pieces[fragment.index] = fragment.data
        if len(pieces) == fragment.count:
            del unfinished[name]
            self._whole.append(fragment.bundle)
            return b"".join(pieces[index] for index in range(fragment.count))
        if len(unfinished) > _UNFINISHED_BUNDLES:
            del unfinished[next(iter(unfinished))]
        return None

    def _digest(self, mailbox: bytes, body: bytes) -> bytes:
        """Binds the period and the recipient, so that mail means nothing anywhere else."""
        return keccak(b"pabill mail" + self._domain.prefix + mailbox + record_digest(body))


def _bundles(letters: Sequence[Letter]) -> Iterator[bytes]:
    """Only a single letter is ever larger than a fragment."""
    bundle: list[msgspec.Raw] = []
    size = 0
    for letter in letters:
        encoded = msgspec.msgpack.encode(letter)
        if bundle and size + len(encoded) > FRAGMENT_BYTES - 8:
            yield msgspec.msgpack.encode(bundle)
            bundle, size = [], 0
        bundle.append(msgspec.Raw(encoded))
        size += len(encoded)
    yield msgspec.msgpack.encode(bundle)
