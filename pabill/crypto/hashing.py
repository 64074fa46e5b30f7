"""The two hashes: SHA3-256 for records, as in the paper, and Ethereum's keccak around them."""

import hashlib

import sha3


def record_digest(payload: bytes) -> bytes:
    return hashlib.sha3_256(payload).digest()


def keccak(data: bytes) -> bytes:
    digest: bytes = sha3.keccak_256(data).digest()
    return digest


def hash_to_integer(label: bytes, modulus: bytes) -> int:
    """A number below the modulus that nobody chose; 16 spare bytes make it near uniform."""
    stream = hashlib.shake_256(label + modulus).digest(len(modulus) + 16)
    return int.from_bytes(stream) % int.from_bytes(modulus)
