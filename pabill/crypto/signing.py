"""Ethereum's secp256k1 signatures, as 65 bytes r ‖ s ‖ v."""

import coincurve
from coincurve.utils import GROUP_ORDER_INT

from pabill.crypto.hashing import keccak

_HIGHEST_S = (GROUP_ORDER_INT // 2).to_bytes(32)


class SigningKey:
    """A party's account. Without a secret, a new one is drawn."""

    def __init__(self, secret: bytes | None = None) -> None:
        self._key = coincurve.PrivateKey(secret)
        self.address = _address_of(self._key.public_key)

    def __reduce__(self) -> tuple[type["SigningKey"], tuple[bytes]]:
        return SigningKey, (self.secret,)

    @property
    def secret(self) -> bytes:
        return self._key.secret

    def sign(self, digest: bytes) -> bytes:
        signature = self._key.sign_recoverable(digest, hasher=None)
        return signature[:64] + bytes([signature[64] + 27])


def signer_of(digest: bytes, signature: bytes) -> bytes | None:
    """The address that signed, or None. Like the contract, this refuses a high s."""
    if len(signature) != 65 or signature[64] not in (27, 28) or signature[32:64] > _HIGHEST_S:
        return None
    recoverable = signature[:64] + bytes([signature[64] - 27])
    try:
        key = coincurve.PublicKey.from_signature_and_message(recoverable, digest, hasher=None)
    except ValueError:
        return None
    return _address_of(key)


def _address_of(key: coincurve.PublicKey) -> bytes:
    return keccak(key.format(compressed=False)[1:])[12:]
