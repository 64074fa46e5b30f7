"""Proof that a sender knows what it encrypted. It proves no range.

Without it, a sender could add someone else's ciphertext to its own, and read that value off a
total or a receipt. For each part of the key it is Schnorr's proof, with a challenge for each value.
"""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pabill.crypto.joint_key import SHARE_BITS, SPARE_EXPONENT_BITS, Encrypted, Encryption, JointKey
from pabill.crypto.paillier import Ciphertext, InvalidCiphertextError
from pabill.crypto.products import power_product

_CHALLENGE_BYTES = 16
_HIDING_BITS = 8 * _CHALLENGE_BYTES + 80
_Z_BYTES = 52


class Known(NamedTuple):
    """What a sender says that it knows. `context` is the place and the sender."""

    context: bytes
    values: Sequence[Encrypted]
    proof: bytes


class _Parsed(NamedTuple):
    values: Sequence[Encrypted]
    challenges: list[int]
    answers: list[tuple[Ciphertext, int, int]]
    """A, z and w for each part."""


def prove_knowledge(key: JointKey, context: bytes, encryptions: Sequence[Encryption]) -> bytes:
    more = _HIDING_BITS + (len(encryptions) - 1).bit_length()  # the masks must hide a sum
    masks = [
        (secrets.randbits(SHARE_BITS + more), secrets.randbits(part.exponent_bits + more))
        for part in key.parts
    ]
    return proof_with(key, context, encryptions, masks)


def proof_with(
    key: JointKey,
    context: bytes,
    encryptions: Sequence[Encryption],
    masks: Sequence[tuple[int, int]],
) -> bytes:
    """`masks` holds μ and β for each part, which must never serve twice."""
    commitments = tuple(part.mask(*each) for part, each in zip(key.parts, masks, strict=True))
    challenges = _challenges(key, context, [each.encrypted for each in encryptions], commitments)
    weighted = list(zip(challenges, encryptions, strict=True))
    proof = b""
    for part, (mu, beta) in enumerate(masks):
        z = mu + sum(e * each.shares[part] for e, each in weighted)
        w = beta + sum(e * each.exponents[part] for e, each in weighted)
        proof += key.parts[part].to_bytes(commitments[part])
        proof += z.to_bytes(_Z_BYTES, signed=True) + w.to_bytes(_w_bytes(key))
    return proof


def are_known(key: JointKey, claims: Sequence[Known], part: int | None = None) -> bool:
    """Whether every proof holds, under one part of the key or all. They are checked at once."""
    try:
        parsed = [_parse(key, claim) for claim in claims]
    except InvalidCiphertextError:
        return False
    # From the claims themselves, so that all who check them agree.
    seed = b"".join(
        claim.proof + _bytes_of(each.challenges) for claim, each in zip(claims, parsed, strict=True)
    )
    weights = [1, *_numbers(b"pabill batch" + seed, max(len(claims) - 1, 0))]
    parts = range(len(key.parts)) if part is None else [part]
    return all(_holds(key, each, list(zip(weights, parsed, strict=False))) for each in parts)


def _holds(key: JointKey, part: int, proofs: Sequence[tuple[int, _Parsed]]) -> bool:
    public = key.parts[part]
    bases, exponents = [], []
    z_sum = w_sum = 0
    for weight, (values, challenges, answers) in proofs:
        commitment, z, w = answers[part]
        bases += [commitment, *(value[part] for value in values)]
        exponents += [weight, *(weight * challenge for challenge in challenges)]
        z_sum += weight * z
        w_sum += weight * w
    expected = public.add(public.unmasked(z_sum), public.scale(public.g, w_sum))
    # Squared, since a factor of −1 changes no plaintext and would pass in only half of all batches.
    return bool(
        public.scale(power_product(bases, exponents, public.modulo_n_squared), 2)
        == public.scale(expected, 2)
    )


def _parse(key: JointKey, claim: Known) -> _Parsed:
    z_at = 2 * key.size
    w_at = z_at + _Z_BYTES
    size = w_at + _w_bytes(key)
    if len(claim.proof) != size * len(key.parts):
        raise InvalidCiphertextError("has a proof of the wrong length")
    answers = []
    for place, part in enumerate(key.parts):
        own = claim.proof[place * size : (place + 1) * size]
        z, w = int.from_bytes(own[z_at:w_at], signed=True), int.from_bytes(own[w_at:])
        answers.append((part.parse(own[:z_at]), z, w))
    commitments = tuple(commitment for commitment, _, _ in answers)
    return _Parsed(
        claim.values, _challenges(key, claim.context, claim.values, commitments), answers
    )


def _challenges(
    key: JointKey, context: bytes, values: Sequence[Encrypted], commitments: Encrypted
) -> list[int]:
    message = b"".join(map(key.to_bytes, (*values, commitments)))
    return _numbers(b"pabill knowledge" + context + message, len(values))


def _numbers(seed: bytes, count: int) -> list[int]:
    stream = hashlib.shake_256(seed).digest(_CHALLENGE_BYTES * count)
    starts = range(0, len(stream), _CHALLENGE_BYTES)
    return [int.from_bytes(stream[start : start + _CHALLENGE_BYTES]) for start in starts]


def _bytes_of(challenges: Iterable[int]) -> bytes:
    return b"".join(each.to_bytes(_CHALLENGE_BYTES) for each in challenges)


def _w_bytes(key: JointKey) -> int:
    return (key.parts[0].exponent_bits + SPARE_EXPONENT_BITS) // 8
