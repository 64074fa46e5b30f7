"""Products and powers modulo a number or its square, on gmpy2. `native.py` does them faster."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import gmpy2

Number: TypeAlias = Any
"""A gmpy2 integer, which comes without type information, or an int."""

Residue: TypeAlias = Any
"""A number in the form that suits one `Modulus`, and that only it can read."""

Table: TypeAlias = Any
"""Likewise."""


class Modulus:
    """Work of many steps enters its numbers once, multiplies the residues, and leaves once."""

    def __init__(self, root: Number, squared: bool) -> None:
        self.root = gmpy2.mpz(root)
        self.value = self.root**2 if squared else self.root
        self.one: Residue = gmpy2.mpz(1)

    def enter(self, number: Number) -> Residue:
        return number

    def leave(self, residue: Residue) -> Number:
        return residue % self.value

    def multiply(self, one: Residue, other: Residue, /) -> Residue:
        return one * other % self.value

    def raise_to(self, residue: Residue, exponent: Number) -> Residue:
        """The exponent is not negative."""
        return gmpy2.powmod(residue, exponent, self.value)

    def inverse(self, unit: Number) -> Number:
        """One step of Newton's method lifts it from the root, in two thirds of the time."""
        low = gmpy2.invert(unit, self.root)
        return low if self.value == self.root else low * (2 - unit * low % self.value) % self.value

    def power(self, base: Number, exponent: Number) -> Number:
        base = self.inverse(base) if exponent < 0 else base
        return self.leave(self.raise_to(self.enter(base), abs(exponent)))

    def product(self, numbers: Iterable[Number]) -> Number:
        remaining = iter(numbers)
        value = self.value
        result = next(remaining, gmpy2.mpz(1)) % value
        for number in remaining:
            result = result * number % value
        return result

    def table_of(self, entries: Iterable[tuple[Number, Number]]) -> Table:
        """An entry is a factor and a term, both below the root."""
        return list(entries)

    def look_up(self, table: Table, places: list[int]) -> tuple[Number, Number]:
        """The product of these entries' factors, and the sum of their terms."""
        # As low + high·root, every step takes numbers half as long as the square.
        root = self.root
        low = gmpy2.mpz(1)
        high = gmpy2.mpz(0)
        terms = 0
        for factor, term in [table[place] for place in places]:
            carry, low = divmod(low * factor, root)
            high = (high * factor + carry) % root
            terms += term
        return (low + high * root) % self.value, terms
