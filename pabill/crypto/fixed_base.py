"""Powers of one base, from a table that grows once it will pay for itself."""

from typing import Any

# At 2048 bits the narrow table takes 4,000 multiplications to build and 256 to use;
# the wide one takes 105,000 and 103, and about 60 MB.
_NARROW_WINDOW = 4
_WIDE_WINDOW = 10
USES_BEFORE_WIDENING = 200


class FixedBase:
    """The numbers are gmpy2 integers, which come without type information."""

    def __init__(self, base: Any, modulus: Any, exponent_bits: int) -> None:
        self._base = base
        self._modulus = modulus
        self._exponent_bits = exponent_bits
        self._uses = 0
        self._build(_NARROW_WINDOW)

    def times_power(self, factor: Any, exponent: int) -> Any:
        """`factor × base^exponent`, for an exponent of at most `exponent_bits` bits."""
        self._uses += 1
        if self._uses == USES_BEFORE_WIDENING:
            self._build(_WIDE_WINDOW)
        modulus, window = self._modulus, self._window
        mask = (1 << window) - 1
        for row in self._rows:
            factor = factor * row[exponent & mask] % modulus
            exponent >>= window
        return factor

    def _build(self, window: int) -> None:
        rows = []
        base = self._base
        for _ in range(0, self._exponent_bits, window):
            row = [base**0]
            for _ in range(1 << window):
                row.append(row[-1] * base % self._modulus)
            base = row.pop()
            rows.append(row)
        self._window, self._rows = window, rows
