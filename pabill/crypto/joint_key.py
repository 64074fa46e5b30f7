"""A period's key: one Paillier key, or two that each encrypt a random share of every value.

Every step is linear, so it works on each part alone, and their plaintexts add up to the result.
"""

import secrets
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from pabill.crypto.paillier import Ciphertext, InvalidCiphertextError, PublicKey
from pabill.crypto.proofs import Decryption, ProofError, check_decryptions, check_root

Encrypted: TypeAlias = tuple[Ciphertext, ...]
"""A ciphertext under each part of the key."""

SHARE_BITS = 160
SPARE_EXPONENT_BITS = 240
"""What a proof of knowledge needs beyond an encryption's exponent."""


class Encryption(NamedTuple):
    """An encrypted value, with what only its maker knows of each part."""

    encrypted: Encrypted
    shares: Sequence[int]
    exponents: Sequence[int]


class JointKey:
    def __init__(self, moduli: Sequence[bytes]) -> None:
        self.is_split = len(moduli) > 1
        spare_bits = SPARE_EXPONENT_BITS if self.is_split else 0
        self.parts = [PublicKey(each, spare_bits) for each in moduli]
        self.size = len(moduli[0])
        self.ciphertext_size = 2 * self.size * len(moduli)
        self.proof_size = self.size * (2 * len(moduli) - 1)
        """Of a decryption."""

    def encrypt(self, value: int) -> Encrypted:
        return self.encryption_of(value).encrypted

    def encryption_of(self, value: int) -> Encryption:
        shares = [secrets.randbits(SHARE_BITS) for _ in self.parts[1:]]
        shares.append(value - sum(shares))
        made = map(PublicKey.encrypt_with_exponent, self.parts, shares)
        encrypted, exponents = zip(*made, strict=True)
        return Encryption(encrypted, shares, exponents)

    def unmasked(self, value: int) -> Encrypted:
        """The encryption that hides nothing."""
        return (*(key.unmasked(0) for key in self.parts[1:]), self.parts[-1].unmasked(value))

    def add(self, one: Encrypted, other: Encrypted) -> Encrypted:
        return tuple(map(PublicKey.add, self.parts, one, other))

    def subtract(self, one: Encrypted, other: Encrypted) -> Encrypted:
        return tuple(map(PublicKey.subtract, self.parts, one, other))

    def subtract_each(
        self, ones: Sequence[Encrypted], others: Sequence[Encrypted]
    ) -> list[Encrypted]:
        columns = zip(*ones, strict=True), zip(*others, strict=True)
        return list(zip(*map(PublicKey.subtract_each, self.parts, *columns), strict=True))

    def total(self, values: Iterable[Encrypted]) -> Encrypted:
        columns = list(zip(*values, strict=True))
        return tuple(map(PublicKey.total, self.parts, columns)) or self.unmasked(0)

    def scale(self, value: Encrypted, factor: int) -> Encrypted:
        return tuple(key.scale(part, factor) for key, part in zip(self.parts, value, strict=True))

    def weighted_sum(self, one: Encrypted, a: int, other: Encrypted, b: int) -> Encrypted:
        parts = zip(self.parts, one, other, strict=True)
        return tuple(key.weighted_sum(first, a, second, b) for key, first, second in parts)

    def to_bytes(self, value: Encrypted) -> bytes:
        return b"".join(map(PublicKey.to_bytes, self.parts, value))

    def parse(self, data: bytes) -> Encrypted:
        return self.parse_all([data])[0]

    def parse_all(self, payloads: Sequence[bytes]) -> list[Encrypted]:
        """Read values from someone else."""
        for data in payloads:
            if len(data) != self.ciphertext_size:
                raise InvalidCiphertextError(
                    f"is {len(data)} bytes long, not {self.ciphertext_size}"
                )
        columns = zip(*(_cut(data, 2 * self.size) for data in payloads), strict=True)
        return list(zip(*map(PublicKey.parse_all, self.parts, columns), strict=True))

    def parse_own(self, data: bytes) -> Encrypted:
        """Read back a value that this party computed or has already checked."""
        return tuple(map(PublicKey.parse_own, self.parts, _cut(data, 2 * self.size)))

    def joined(self, shares: Sequence[Decryption]) -> Decryption:
        """Its proof is each part's randomness, and then each share but the last."""
        proof = [share.randomness for share in shares]
        proof += [share.value.to_bytes(self.size, signed=True) for share in shares[:-1]]
        return Decryption(sum(share.value for share in shares), b"".join(proof))

    def shares_in(self, joined: Decryption) -> list[Decryption]:
        if len(joined.randomness) != self.proof_size:
            raise ProofError("the proof has the wrong length")
        pieces = _cut(joined.randomness, self.size)
        count = len(self.parts)
        values = [int.from_bytes(piece, signed=True) for piece in pieces[count:]]
        return list(map(Decryption, [*values, joined.value - sum(values)], pieces))

    def check_decryption(self, value: Encrypted, claimed: Decryption) -> None:
        self.check_decryptions([value], [claimed])

    def check_decryptions(self, values: Sequence[Encrypted], claimed: Sequence[Decryption]) -> None:
        shares = list(map(self.shares_in, claimed))
        for part, key in enumerate(self.parts):
            check_decryptions(key, [each[part] for each in values], [each[part] for each in shares])

    def check_roots(self, value: Encrypted, claimed: Decryption) -> None:
        for key, ciphertext, share in zip(self.parts, value, self.shares_in(claimed), strict=True):
            check_root(key, ciphertext, share)

    def opening_of(self, encryptions: Sequence[Encryption], signs: Sequence[int]) -> Decryption:
        """The proved decryption of a signed sum, which its maker can give with no secret key."""

        def signed_sum(numbers: Iterable[int]) -> int:
            return sum(sign * number for sign, number in zip(signs, numbers, strict=True))

        return self.joined(
            [
                Decryption(
                    signed_sum(each.shares[part] for each in encryptions),
                    key.randomness_of(signed_sum(each.exponents[part] for each in encryptions)),
                )
                for part, key in enumerate(self.parts)
            ]
        )


def _cut(data: bytes, width: int) -> list[bytes]:
    return [data[start : start + width] for start in range(0, len(data), width)]
