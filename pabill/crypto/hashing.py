"""The two hashes: SHA3-256 for records, as in the paper, and Ethereum's keccak around them."""

import hashlib
from importlib.util import find_spec

HAS_FAST_KECCAK = find_spec("sha3") is not None
"""That library has wheels for Linux only."""

if HAS_FAST_KECCAK:
    from sha3 import keccak_256
else:
    from Crypto.Hash import keccak as portable

    def keccak_256(data: bytes) -> portable.Keccak_Hash:
        return portable.new(data=data, digest_bits=256)


def record_digest(payload: bytes) -> bytes:
    return hashlib.sha3_256(payload).digest()


def keccak(data: bytes) -> bytes:
    digest: bytes = keccak_256(data).digest()
    return digest


def hash_to_integer(label: bytes, modulus: bytes) -> int:
    """A number below the modulus that nobody chose; 16 spare bytes make it near uniform."""
    stream = hashlib.shake_256(label + modulus).digest(len(modulus) + 16)
    return int.from_bytes(stream) % int.from_bytes(modulus)
