"""Rows that people put in a table and that are no data: units, totals and rules."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags
from pabill.inputs.cells.columns import Column, key_of, tidy
from pabill.inputs.cells.dates import meanings
from pabill.inputs.cells.numbers import is_blank, number_in, split_unit
from pabill.problems import Place, Problem

_TOTAL_WORDS = ("tota", "sum", "gesamt")
_TOTAL = re.compile(r"(?:grand|sub)?(?:totals?|totaal|totale)|sum(?:me|a|ma)?|gesamt(?:summe)?")
_RULE = re.compile(r":?-{3,}:?")
_UNIT = re.compile(r"(?:in)?(?:c|ct|cents?|p|rp|euros?|[a-z]{3})??(?:per)?([km]?wh)|k?w|ct|eur")
_MONEY = re.compile(r"[(\[]?(?:[€$£]|ct|eur)[)\]]?", re.IGNORECASE)
_ENERGY = re.compile(r"[km]?wh$")


def with_units(titles: Sequence[str], below: Sequence[str], place: Place) -> list[str] | None:
    """The titles, completed by the row below them if that is a row of units."""
    cells = [tidy(cell).replace("¢", "ct") for cell in below[: len(titles)]]
    keys = [key_of(cell) for cell in cells]
    has_figures = any(re.search(r"\d", key.replace("8601", "")) for key in keys)
    has_energy = any(_ENERGY.search(key) and _UNIT.fullmatch(key) for key in keys)
    if has_figures or not (has_energy or any(map(_MONEY.fullmatch, cells))):
        return None
    completed = list(titles)
    for position, (title, cell, key) in enumerate(zip(titles, cells, keys, strict=False)):
        stated = _ENERGY.search(key_of(title))
        if stated and _UNIT.fullmatch(key):
            if not (key_of(title).endswith(key) and key.endswith(stated[0])):
                raise InputError(Problem("sources.two_units", place, title=title, unit=cell))
        elif (_UNIT.fullmatch(key) or key == "utc") and not key_of(title).endswith(key):
            completed[position] = f"{title} {cell}"
    return completed


def rules_in(columns: Sequence[Column]) -> Flags:
    """The line of dashes under the header of a Markdown table."""
    ruled = np.zeros(len(columns[0].lines), np.bool_)
    if len(ruled):
        cells = (column.texts[column.codes[0]] for column in columns)
        ruled[0] = all(not cell or _RULE.fullmatch(cell) for cell in cells)
    return ruled


def totals_in(columns: Sequence[Column]) -> Flags:
    """Rows with a word like Total, and otherwise only numbers. A reading always has a date."""
    rows = np.zeros(len(columns[0].lines), np.bool_)
    for column in columns:
        if any(map("".join(column.texts).lower().__contains__, _TOTAL_WORDS)):
            rows |= column.flags(_says_total)
    for row in np.flatnonzero(rows).tolist():
        cells = [column.texts[column.codes[row]] for column in columns]
        rest = [cell for cell in cells if not (is_blank(cell) or _says_total(cell))]
        rows[row] = bool(rest) and all(map(_is_amount, rest))
    return rows


def _says_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(key_of(cell)))


def _is_amount(cell: str) -> bool:
    if len(cell) > len("12345.678"):
        with suppress(ValueError):
            return not meanings(cell)
    return any(number_in(split_unit(cell)[0], mark) is not None for mark in ".,")
