"""Choosing the arithmetic: the native kernel where it was built and can run, or else gmpy2."""

import io
import os
import struct
from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import gmpy2

from pabill.crypto.modular import Modulus, Number, Residue, Table

INSTRUCTION_SETS = ("AVX-512 IFMA", "AVX2")
"""The fastest first."""

_SPARE_BITS = 8  # with these, no product needs a comparison with the modulus
_FEWEST_WORTH_READING = 5
_KERNEL = "pabill.crypto._kernel"
_ELF_64 = b"\x7fELF\x02\x01"
_ELF_SECTIONS = struct.Struct("<40xQ10xHH")
"""From the header: where the table of sections starts, an entry's size, and their number."""


def _is_cut_short(library: Path) -> bool:
    """Linux would load it all the same, and kill the process on reading beyond its end."""
    content = library.read_bytes()
    if not content.startswith(_ELF_64) or len(content) < _ELF_SECTIONS.size:
        return False  # the loader sees to these
    start, entry_size, entries = _ELF_SECTIONS.unpack_from(content)
    return bool(len(content) < start + entry_size * entries)


def _kernel_loads() -> bool:
    try:
        spec = find_spec(_KERNEL)
        if spec is None or _is_cut_short(Path(str(spec.origin))):
            return False
        import_module(_KERNEL)
    except (ImportError, OSError):
        return False
    return True


if IS_BUILT := _kernel_loads():
    from pabill.crypto import _kernel


def instructions_in_use() -> str | None:
    if not IS_BUILT or os.environ.get("PABILL_NO_KERNEL", "") not in ("", "0"):
        return None
    return next(filter(_works, INSTRUCTION_SETS), None)


def modulo(root: Number, *, squared: bool = False) -> Modulus:
    """The root may be anyone's claim of a key, and so even or very long."""
    instructions = instructions_in_use()
    if instructions and root > 1 and root % 2 and _limbs_for(root) <= _kernel.MAX_LIMBS:
        return NativeModulus(root, squared, instructions)
    return Modulus(root, squared)


class NativeModulus(Modulus):
    """A residue is the number times R, since each of Montgomery's products divides by R."""

    def __init__(self, root: Number, squared: bool, instructions: str) -> None:
        super().__init__(root, squared)
        self._made_from = root, squared, instructions
        limbs = _limbs_for(root)
        self._digit_size = limbs * _kernel.LIMB_BITS // 8
        self._r = r = gmpy2.mpz(1) << limbs * _kernel.LIMB_BITS
        constants = map(self._digit, (self.root, -gmpy2.invert(root, r) % r, (1 - r) % root))
        self._kernel = _kernel.Modulus(instructions, limbs, squared, *constants)
        self._r_to = lru_cache(256)(self._power_of_r)
        self.one = self._r_to(1)
        # Straight to the kernel: a call through Python would add a tenth to each product.
        self.multiply = self._kernel.multiply  # type: ignore[method-assign]

    def __reduce__(self) -> tuple[object, ...]:
        return NativeModulus, self._made_from

    def enter(self, number: Number) -> Residue:
        return self.multiply(self._read(number), self._r_to(3))

    def leave(self, residue: Residue) -> Number:
        return self._write(self.multiply(residue, self._r_to(0)))

    def raise_to(self, residue: Residue, exponent: Number) -> Residue:
        digits = exponent.to_bytes(-(-exponent.bit_length() // 8), "little")
        return self._kernel.power(residue, digits) if exponent else self.one

    def product(self, numbers: Iterable[Number]) -> Number:
        factors = list(numbers)
        if len(factors) < _FEWEST_WORTH_READING:
            return super().product(factors)
        start = self._r_to(2 * len(factors))  # reading divides by R too
        return self._write(reduce(self.multiply, map(self._read, factors), start))

    def table_of(self, entries: Iterable[tuple[Number, Number]]) -> Table:
        table = io.BytesIO()  # joining would hold it all twice
        table.writelines(self._digit(factor) + self._digit(term) for factor, term in entries)
        return table.getvalue()

    def look_up(self, table: Table, places: list[int]) -> tuple[Number, Number]:
        product, terms = self._kernel.look_up(self._r_to(len(places)), table, places)
        return self._write(product), gmpy2.mpz.from_bytes(terms, "little")

    def _digit(self, number: Number) -> bytes:
        return bytes(number.to_bytes(self._digit_size, "little"))

    def _power_of_r(self, exponent: int) -> bytes:
        return self._read(gmpy2.powmod(self._r, exponent + 1, self.value))

    def _read(self, number: Number) -> bytes:
        return self._kernel.read((number % self.value).to_bytes(2 * self._digit_size, "little"))

    def _write(self, residue: bytes) -> Number:
        return gmpy2.mpz.from_bytes(self._kernel.write(residue), "little") % self.value


@cache
def _works(instructions: str) -> bool:
    """Tried once, since an emulator may offer the instructions and round otherwise."""
    if not _kernel.runs_here(instructions):
        return False
    modulus = NativeModulus(3**1290, True, instructions)
    base = 5**1700
    return bool(modulus.power(base, 77) == gmpy2.powmod(base, 77, modulus.value))


def _limbs_for(root: Number) -> int:
    steps: int = -(-(root.bit_length() + _SPARE_BITS) // (_kernel.LIMB_STEP * _kernel.LIMB_BITS))
    return steps * _kernel.LIMB_STEP
