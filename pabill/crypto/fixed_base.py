"""Powers of one base modulo n², from a table that grows once it will pay for itself.

An entry is kept as `w · (1 + l·n)` with w and l below n. Multiplying by the second factor only
adds l to the plaintext, and multiplying by w takes numbers half as long as n². That gives the
same result as plain multiplication modulo n², in about a fifth less time.
"""

from collections.abc import Iterator

import gmpy2

from pabill.crypto.modular import Modulus, Number

# At 2048 bits the narrow table has 4,000 entries and a power takes 256 of them;
# the wide one has 105,000, about 55 MB, and a power takes 103.
_NARROW_WINDOW = 4
WIDE_WINDOW = 10
USES_BEFORE_WIDENING = 200


class FixedBase:
    def __init__(self, base: Number, n_squared: Modulus, exponent_bits: int) -> None:
        self._base = base
        self._modulus = n_squared
        self._exponent_bits = exponent_bits
        self._uses = 0
        self._build(_NARROW_WINDOW)

    def mask(self, value: int, exponent: int) -> Number:
        """`(1 + value·n) · base^exponent`, for an exponent of at most `exponent_bits` bits."""
        if exponent >> self._exponent_bits:
            raise OverflowError("the exponent does not fit the table")
        self._uses += 1
        if self._uses == USES_BEFORE_WIDENING:
            self._build(WIDE_WINDOW)
        n = self._modulus.root
        window = self._window
        last = (1 << window) - 1
        rows = range(-(-exponent.bit_length() // window))
        places = [row << window | exponent >> row * window & last for row in rows]
        product, shift = self._modulus.look_up(self._table, places)
        high, low = divmod(product, n)
        return low + (high + low * (value + shift)) % n * n

    def _build(self, window: int) -> None:
        table = self._modulus.table_of(self._entries(window))
        self._window, self._table = window, table

    def _entries(self, window: int) -> Iterator[tuple[Number, Number]]:
        """The w and l of each digit's power, for one digit of the exponent after another."""
        n = self._modulus.root
        base = self._base
        for _ in range(0, self._exponent_bits, window):
            high, step = divmod(base, n)
            step_inverse = gmpy2.invert(step, n)
            step_shift = high * step_inverse % n
            residue = gmpy2.mpz(1)
            shift = gmpy2.mpz(0)
            inverse = 1
            for _ in range(1 << window):
                yield residue, shift
                carry, residue = divmod(residue * step, n)
                inverse = inverse * step_inverse % n
                shift = (shift + step_shift + carry * inverse) % n
            base = self._modulus.power(base, 1 << window)
