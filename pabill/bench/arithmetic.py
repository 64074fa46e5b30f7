"""The least that our design needs, and how fast its encryption is beside others'."""

import secrets
from collections.abc import Sequence
from functools import cached_property, partial
from importlib.util import find_spec
from itertools import accumulate, repeat
from statistics import mean

import phe

from pabill.bench.timing import typical_ms
from pabill.billing.community import SIDES
from pabill.billing.matching import AGGREGATORS
from pabill.billing.pricing import CyclePricing
from pabill.billing.weights import Weights, weights_for
from pabill.crypto.fixed_base import USES_BEFORE_WIDENING, WIDE_WINDOW
from pabill.crypto.hashing import record_digest
from pabill.crypto.modular import Modulus
from pabill.crypto.paillier import Ciphertext, PublicKey
from pabill.crypto.signing import SigningKey, signer_of

_VOLUME = 1450


class PlainKey(PublicKey):
    """The design's arithmetic straight on gmpy2: a table modulo n², and a power for each price."""

    def __init__(self, modulus: bytes) -> None:
        super().__init__(modulus)
        base = super().encrypt(0)
        self._rows = []
        for _ in range(0, self.exponent_bits, WIDE_WINDOW):
            *row, base = accumulate(repeat(base, 1 << WIDE_WINDOW), self.add, initial=1)
            self._rows.append(row)

    def encrypt(self, value: int) -> Ciphertext:
        product = self.unmasked(value)
        exponent = secrets.randbits(self.exponent_bits)
        n_squared = self.n_squared
        last = (1 << WIDE_WINDOW) - 1
        for row in self._rows:
            product = product * row[exponent & last] % n_squared
            exponent >>= WIDE_WINDOW
        return product

    @cached_property
    def modulo_n_squared(self) -> Modulus:
        return Modulus(self.n, squared=True)

    def weighted_sum(self, one: Ciphertext, a: int, other: Ciphertext, b: int) -> Ciphertext:
        return self.add(self.scale(one, a), self.scale(other, b))


def warmed_up(key: PublicKey) -> PublicKey:
    for _ in range(USES_BEFORE_WIDENING):
        key.encrypt(0)
    return key


def encryption_ms(key: PublicKey, plain: phe.PaillierPublicKey) -> dict[str, float]:
    times = {
        "pabill": typical_ms(lambda: key.encrypt(_VOLUME), 100),
        "phe": typical_ms(lambda: plain.encrypt(_VOLUME), 10),
    }
    if find_spec("heu"):
        from heu import phe as heu

        encryptor = heu.setup(heu.SchemaType.ZPaillier, 8 * len(key.modulus)).encryptor()
        times["heu"] = typical_ms(lambda: encryptor.encrypt_raw(_VOLUME), 100)
    return times


def bare_ms(key: PublicKey, cycles: Sequence[CyclePricing], side_sizes: Sequence[int]) -> float:
    """For a household-cycle at these cycles' prices, with no message, store, proof or chain."""
    account = SigningKey()

    def at(pricing: CyclePricing) -> float:
        work = (
            partial(_household_cycle, key, account, weights_for(pricing, side)) for side in SIDES
        )
        times = [typical_ms(each, 8) for each in work]
        return sum(ms * size for ms, size in zip(times, side_sizes, strict=True)) / sum(side_sizes)

    return mean(map(at, cycles))


def _household_cycle(key: PublicKey, account: SigningKey, weights: Weights) -> None:
    def signed_and_checked(value: object) -> None:
        digest = record_digest(key.to_bytes(value))
        signer_of(digest, account.sign(digest))

    traded, metered = key.encrypt(_VOLUME), key.encrypt(_VOLUME)
    record_digest(key.to_bytes(traded))
    signed_and_checked(metered)
    for _ in ("itself", "its checker"):
        deviation = key.subtract(metered, traded)
        signed_and_checked(deviation)
        statement = key.weighted_sum(traded, weights.trade, deviation, weights.deviation)
        signed_and_checked(statement)
        key.add(statement, statement)
    for _ in range(AGGREGATORS):
        key.add(deviation, deviation)
