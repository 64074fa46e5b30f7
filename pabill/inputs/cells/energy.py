"""Energy in whole microwatt-hours, small enough to add up first and round to Wh only once."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from pabill.billing.units import MAX_VOLUME, decimal_text
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.cells.columns import Column, key_of
from pabill.inputs.cells.numbers import is_blank, is_plain, number_in, split_unit
from pabill.inputs.limits import REMEMBERED_CELLS
from pabill.problems import Place, Problem

PER_WH = 10**6
MAX_ENERGY = MAX_VOLUME * PER_WH
BLANK = -1
"""Stands for a missing value; real ones are never negative."""

UNIT_POWERS = {"wh": 0, "kwh": 3, "mwh": 6}
"""The power of ten that turns each unit into Wh."""

ANY_UNIT = r"(?:energy|volume)?(?:in)?([km]?wh?|)"
"""Ends the pattern of an energy column. It admits a power or no unit, to refuse them by name."""

_KWH_PLACES = 9


def energy_of(value: Decimal, power: int) -> int:
    """Convert a count of 10^power Wh, keeping its sign."""
    numerator, denominator = value.as_integer_ratio()
    numerator *= PER_WH * 10 ** max(power, 0)
    denominator *= 10 ** max(-power, 0)
    energy = round(Fraction(numerator, denominator))
    if abs(energy) > MAX_ENERGY:
        raise ValueError(Problem("cells.volume_too_large", largest_kwh=MAX_VOLUME // 1000))
    return energy


def read_energy(column: Column, mark: str, power: int) -> Ints:
    """Every row's energy, or BLANK. A cell's own unit goes before `power`."""
    if power <= UNIT_POWERS["kwh"] and is_plain(column, mark):
        values = np.array(" ".join(column.texts).replace(",", ".").split(), np.float64)
        energy: Ints = np.rint(values * PER_WH).astype(np.int64) * 10**power
        return energy[column.codes]
    return column.ints(partial(_cell_energy, mark, power))


@lru_cache(REMEMBERED_CELLS, typed=True)
def _cell_energy(mark: str, power: int, text: str) -> int:
    if is_blank(text):
        return BLANK
    number, unit = split_unit(text)
    value = number_in(number, mark)
    if value is None or (unit and unit not in UNIT_POWERS):
        raise ValueError(Problem("cells.not_a_number"))
    if value < 0:
        raise ValueError(Problem("cells.negative_volume"))
    return energy_of(value, UNIT_POWERS.get(unit, power))


def power_in_title(place: Place, column: Column) -> int:
    unit = re.search("[km]?wh$", key_of(column.title))
    if unit is None:
        if (stated := [text for text in column.texts if not is_blank(text)]) and all(
            split_unit(text)[1] in UNIT_POWERS for text in stated
        ):
            return UNIT_POWERS["kwh"]
        raise InputError(Problem("cells.no_unit_of_energy", place, title=column.title))
    return UNIT_POWERS[unit[0]]


def from_wh(wh: Sequence[int] | Ints, place: Place, *, least: int) -> Ints:
    """Whole Wh that come from no file, checked as a file's cells are."""
    values = np.asarray(wh)
    whole = values.dtype.kind in "iu" or not values.size
    if not whole or values.ndim != 1 or ((values < least) | (values > MAX_VOLUME)).any():
        raise InputError(Problem("cells.not_whole_wh", place, least=least, most=MAX_VOLUME))
    return values.astype(np.int64) * PER_WH


def to_wh(energy: Ints) -> Ints:
    """Round half to even."""
    whole, rest = np.divmod(energy, PER_WH)
    rounded: Ints = whole + (2 * rest + whole % 2 > PER_WH)
    return rounded


def in_kwh(energy: int) -> Decimal:
    """As a fact of a problem."""
    return Decimal(kwh_text(int(energy)))


def kwh_text(energy: int) -> str:
    """With three decimals, and more only where they hold something."""
    text = decimal_text(energy, _KWH_PLACES)
    return text[:-6] + text[-6:].rstrip("0")
