"""Checking a key holder's proofs: that its key is sound, and that a decryption is true."""

import secrets
from collections.abc import Sequence
from typing import NamedTuple

import gmpy2

from pabill.crypto.hashing import hash_to_integer
from pabill.crypto.paillier import Ciphertext, PublicKey
from pabill.crypto.products import power_product

# Goldberg, Reyzin, Sagga and Baldimtsi (ePrint 2018/057): with no prime factor below 2^16,
# a bad modulus answers one challenge in 2^16, so eight leave it a chance of 2^-128.
_SMALLEST_FACTOR = 1 << 16
_CHALLENGES = 8
_WEIGHT_BITS = 128
_FALSE_DECRYPTION = "the value and its randomness do not give the ciphertext"


class ProofError(ValueError):
    """Names the condition of a proof that does not hold."""


class Decryption(NamedTuple):
    value: int
    randomness: bytes
    """The r in `c² = ((1 + value·n) · rⁿ)² mod n²`, which is the proof."""


def key_challenges(key: PublicKey) -> list[int]:
    return [
        hash_to_integer(b"pabill key proof" + bytes([index]), key.modulus)
        for index in range(_CHALLENGES)
    ]


def check_key(key: PublicKey, proof: bytes) -> None:
    """Check that gcd(n, φ(n)) = 1, so that n is square-free and a ciphertext has one meaning."""
    size = len(key.modulus)
    if key.n.bit_length() != 8 * size:
        raise ProofError(f"the modulus is shorter than {8 * size} bits")
    if gmpy2.gcd(key.n, gmpy2.primorial(_SMALLEST_FACTOR)) != 1:
        raise ProofError("the modulus has a small factor")
    if gmpy2.powmod(2, key.n - 1, key.n) == 1:  # Fermat's test, on which all verifiers agree
        raise ProofError("the modulus is prime, so anyone could decrypt")
    if len(proof) != _CHALLENGES * size:
        raise ProofError("the square-freeness proof has the wrong length")
    for index, challenge in enumerate(key_challenges(key)):
        root = _unit(key, proof[index * size : (index + 1) * size])
        if key.modulo_n.power(root, key.n) != challenge:
            raise ProofError("the square-freeness proof does not hold")


def check_decryption(key: PublicKey, ciphertext: Ciphertext, claimed: Decryption) -> None:
    check_decryptions(key, [ciphertext], [claimed])


def check_decryptions(
    key: PublicKey, ciphertexts: Sequence[Ciphertext], claimed: Sequence[Decryption]
) -> None:
    """All at once, for one long power, by raising each equation to a secret random weight.

    A false value passes with a chance of 2^-128, unless it is off by more than n / 2^128. Even
    then it needs a key with a small factor, and its chance is at most 2^-16.
    """
    if not claimed:
        return
    if any(2 * abs(each.value) >= key.n for each in claimed):
        raise ProofError("the value is out of range")
    weights = [1, *(secrets.randbits(_WEIGHT_BITS) for _ in claimed[1:])]
    roots = [_unit(key, each.randomness) for each in claimed]
    mask = key.scale(power_product(roots, weights, key.modulo_n), key.n)
    value = sum(weight * each.value for weight, each in zip(weights, claimed, strict=True))
    expected = power_product(ciphertexts, weights, key.modulo_n_squared)
    # Squared, since n − r would pass in only half of all batches. As n is odd, 2·value fixes value.
    if key.scale(key.add(key.unmasked(value), mask), 2) != key.scale(expected, 2):
        raise ProofError(_FALSE_DECRYPTION)


def check_root(key: PublicKey, ciphertext: Ciphertext, claimed: Decryption) -> None:
    """The half of the equation that a batch leaves to chance, and that changes no value.

    A key's holder can give an r that is off by a factor of small order, which some weights undo.
    """
    if key.modulo_n.power(_unit(key, claimed.randomness), 2 * key.n) != ciphertext**2 % key.n:
        raise ProofError(_FALSE_DECRYPTION)


def _unit(key: PublicKey, data: bytes) -> Ciphertext:
    residue = gmpy2.mpz.from_bytes(data)
    if len(data) != len(key.modulus) or residue >= key.n or gmpy2.gcd(residue, key.n) != 1:
        raise ProofError("the proof holds a number that is not a unit modulo n")
    return residue
