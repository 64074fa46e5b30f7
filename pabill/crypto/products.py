"""Work on several numbers at once that costs less than on each alone."""

import math
from collections.abc import Sequence
from functools import lru_cache

from pabill.crypto.modular import Modulus, Number

_FEWEST_FOR_BUCKETS = 8


def two_powers(one: Number, a: int, other: Number, b: int, modulus: Modulus) -> Number:
    """`one^a · other^b`. Both powers share their squarings and their common factor."""
    if not a or one == 1:  # under sharing, every trade is that
        return modulus.power(other, b)
    if not b:
        return modulus.power(one, a)
    if a < 0:
        one, a = modulus.inverse(one), -a
    if b < 0:
        other, b = modulus.inverse(other), -b
    common = math.gcd(a, b)
    multiply = modulus.multiply
    one, other = modulus.enter(one), modulus.enter(other)
    factors = (modulus.one, one, other, multiply(one, other))
    first, *choices = _bit_pairs(a // common, b // common)
    result = factors[first]
    for choice in choices:
        result = multiply(result, result)
        if choice:
            result = multiply(result, factors[choice])
    return modulus.leave(result if common == 1 else modulus.raise_to(result, common))


@lru_cache(256)  # a side's households all have the same prices
def _bit_pairs(a: int, b: int) -> list[int]:
    return [a >> bit & 1 | (b >> bit & 1) << 1 for bit in reversed(range((a | b).bit_length()))]


def power_product(bases: Sequence[Number], exponents: Sequence[int], modulus: Modulus) -> Number:
    """By Pippenger's buckets. No exponent may be negative."""
    if len(bases) < _FEWEST_FOR_BUCKETS:
        return modulus.product(modulus.power(*pair) for pair in zip(bases, exponents, strict=True))
    pairs = list(zip(map(modulus.enter, bases), exponents, strict=True))
    width = min(range(1, 14), key=lambda bits: (len(pairs) + (1 << bits)) / bits)
    result = modulus.one
    last = (1 << width) - 1
    multiply = modulus.multiply
    for shift in reversed(range(0, max(exponents).bit_length(), width)):
        buckets = [modulus.one] * (last + 1)
        for base, exponent in pairs:
            if digit := exponent >> shift & last:
                held = buckets[digit]
                buckets[digit] = base if held is modulus.one else multiply(held, base)
        result = modulus.raise_to(result, last + 1)
        running = modulus.one
        for bucket in buckets[:0:-1]:
            running = multiply(running, bucket)
            result = multiply(result, running)
    return modulus.leave(result)


def quotients(numbers: Sequence[Number], units: Sequence[Number], modulus: Modulus) -> list[Number]:
    """By Montgomery's trick: one inversion, and four products for each quotient."""
    multiply = modulus.multiply
    divisors = list(map(modulus.enter, units))
    before = [modulus.one]
    for divisor in divisors:
        before.append(multiply(before[-1], divisor))
    rest = modulus.enter(modulus.inverse(modulus.leave(before.pop())))
    found = []
    for number, divisor in zip(reversed(numbers), reversed(divisors), strict=True):
        found.append(modulus.leave(multiply(modulus.enter(number), multiply(rest, before.pop()))))
        rest = multiply(rest, divisor)
    return found[::-1]
