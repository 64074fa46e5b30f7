"""Paillier's public half, on whole numbers, with Damgård–Jurik–Nielsen's fast encryption.

Nothing but `encrypt` and `blind` draws randomness, so honest parties reach the same bytes.
"""

import secrets
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import gmpy2

from pabill.crypto.fixed_base import FixedBase
from pabill.crypto.hashing import hash_to_integer
from pabill.crypto.modular import Modulus
from pabill.crypto.native import modulo
from pabill.crypto.products import quotients, two_powers

Ciphertext: TypeAlias = Any
"""A gmpy2 integer that is a unit modulo n²."""

_FEWEST_FOR_ONE_INVERSION = 4


class InvalidCiphertextError(ValueError):
    """Bytes that no encryption under this key can produce."""


class PublicKey:
    def __init__(self, modulus: bytes, spare_exponent_bits: int = 0) -> None:
        """`mask` takes exponents that are so much longer than an encryption's."""
        self.modulus = modulus
        self.n = gmpy2.mpz.from_bytes(modulus)
        self.n_squared = self.n * self.n
        self.ciphertext_size = 2 * len(modulus)
        self.exponent_bits = 4 * len(modulus)
        self._mask_bits = self.exponent_bits + spare_exponent_bits

    def encrypt(self, value: int) -> Ciphertext:
        return self.encrypt_with_exponent(value)[0]

    def encrypt_with_exponent(self, value: int) -> tuple[Ciphertext, int]:
        """`(1 + value·n) · g^α` with g = hⁿ and a fresh α half as long as n, and that α."""
        if 2 * abs(value) >= self.n:
            raise OverflowError("the value does not fit the key")
        exponent = secrets.randbits(self.exponent_bits)
        return self.mask(value, exponent), exponent

    def mask(self, value: int, exponent: int) -> Ciphertext:
        """`(1 + value·n) · g^exponent`, from a table."""
        return self._masks.mask(value, exponent)

    def randomness_of(self, exponent: int) -> bytes:
        """The r = h^α of a ciphertext whose exponents add up to α."""
        return self.residue_bytes(self.modulo_n.power(self._h, exponent))

    def unmasked(self, value: int) -> Ciphertext:
        """The encryption with r = 1, which hides nothing."""
        return 1 + value % self.n * self.n

    def add(self, one: Ciphertext, other: Ciphertext) -> Ciphertext:
        return one * other % self.n_squared

    def subtract(self, one: Ciphertext, other: Ciphertext) -> Ciphertext:
        return self.add(one, self.modulo_n_squared.inverse(other))

    def subtract_each(
        self, ones: Sequence[Ciphertext], others: Sequence[Ciphertext]
    ) -> list[Ciphertext]:
        if len(others) < _FEWEST_FOR_ONE_INVERSION:
            return [self.subtract(*pair) for pair in zip(ones, others, strict=True)]
        return quotients(ones, others, self.modulo_n_squared)

    def total(self, ciphertexts: Iterable[Ciphertext]) -> Ciphertext:
        return self.modulo_n_squared.product(ciphertexts)

    def scale(self, ciphertext: Ciphertext, factor: int) -> Ciphertext:
        return self.modulo_n_squared.power(ciphertext, factor)

    def weighted_sum(self, one: Ciphertext, a: int, other: Ciphertext, b: int) -> Ciphertext:
        return two_powers(one, a, other, b, self.modulo_n_squared)

    def blind(self, ciphertext: Ciphertext) -> Ciphertext:
        """Keep zero as zero, and turn any other value into a uniformly random one."""
        unit = 0
        while gmpy2.gcd(unit, self.n) != 1:
            unit = secrets.randbelow(int(self.n))
        # Equal results leave a difference of exactly 1, which every power leaves as it is.
        scaled = ciphertext if ciphertext == 1 else self.scale(ciphertext, unit)
        return self.add(scaled, self.encrypt(0))

    def to_bytes(self, ciphertext: Ciphertext) -> bytes:
        return bytes(ciphertext.to_bytes(self.ciphertext_size))

    def residue_bytes(self, residue: Any) -> bytes:
        return bytes(residue.to_bytes(len(self.modulus)))

    def parse(self, data: bytes) -> Ciphertext:
        return self.parse_all([data])[0]

    def parse_all(self, payloads: Sequence[bytes]) -> list[Ciphertext]:
        """Read ciphertexts from someone else, checking their width, range and invertibility."""
        for data in payloads:
            if len(data) != self.ciphertext_size:
                raise InvalidCiphertextError(
                    f"is {len(data)} bytes long, not {self.ciphertext_size}"
                )
        ciphertexts = list(map(gmpy2.mpz.from_bytes, payloads))
        n = self.n
        in_range = all(each < self.n_squared for each in ciphertexts)
        if (
            not in_range
            or gmpy2.gcd(self.modulo_n.product(each % n for each in ciphertexts), n) != 1
        ):
            raise InvalidCiphertextError("is not a ciphertext under the period's key")
        return ciphertexts

    def parse_own(self, data: bytes) -> Ciphertext:
        """Read back a ciphertext that this party computed or has already checked."""
        return gmpy2.mpz.from_bytes(data)

    @cached_property
    def modulo_n(self) -> Modulus:
        return modulo(self.n)

    @cached_property
    def modulo_n_squared(self) -> Modulus:
        return modulo(self.n, squared=True)

    @cached_property
    def _h(self) -> Any:
        # Derived from n: a base of the supplier's choice could shift every plaintext.
        return -(gmpy2.mpz(hash_to_integer(b"pabill base", self.modulus)) ** 2) % self.n

    @cached_property
    def g(self) -> Ciphertext:
        return self.scale(self._h, self.n)

    @cached_property
    def _masks(self) -> FixedBase:
        return FixedBase(self.g, self.modulo_n_squared, self._mask_bits)
