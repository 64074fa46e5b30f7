"""secp256k1 from libsecp256k1, or in plain Python where that has no wheel.

Both give the same bytes: a public key is x ‖ y, and a signature r ‖ s ‖ parity.
"""

from importlib.util import find_spec

ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


class _NativeKey:
    def __init__(self, secret: bytes) -> None:
        self._key = coincurve.PrivateKey(secret)
        self.public: bytes = self._key.public_key.format(compressed=False)[1:]

    def sign(self, digest: bytes) -> bytes:
        return bytes(self._key.sign_recoverable(digest, hasher=None))

    @staticmethod
    def recover(digest: bytes, signature: bytes) -> bytes | None:
        try:
            key = coincurve.PublicKey.from_signature_and_message(signature, digest, hasher=None)
        except ValueError:
            return None
        return bytes(key.format(compressed=False)[1:])


class _PortableKey:
    def __init__(self, secret: bytes) -> None:
        self._key = PrivateKey(secret)
        self.public = self._key.public_key.to_bytes()

    def sign(self, digest: bytes) -> bytes:
        return self._key.sign_msg_hash(digest).to_bytes()

    @staticmethod
    def recover(digest: bytes, signature: bytes) -> bytes | None:
        try:
            return Signature(signature).recover_public_key_from_msg_hash(digest).to_bytes()
        except BadSignature:
            return None


CurveKey: type[_NativeKey] | type[_PortableKey]
if find_spec("coincurve"):
    import coincurve

    CurveKey = _NativeKey
else:
    from eth_keys.datatypes import PrivateKey, Signature
    from eth_keys.exceptions import BadSignature

    CurveKey = _PortableKey
