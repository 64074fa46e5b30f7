"""Numbers as people write them, read exactly and under one decimal mark for a whole file."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from pabill.inputs.cells.columns import Column, Numeral, key_of
from pabill.inputs.limits import REMEMBERED_CELLS
from pabill.problems import Place, Problem

MARKS = {"point": ".", "comma": ","}
_MARK_NAMES = {mark: name for name, mark in MARKS.items()}
_BLANKS = frozenset({"", "-", "--", "–", "—", "n/a", "na", "#n/a", "#nv", "nan", "null", "none"})
_CURRENCY_SIGNS = re.compile(r"\s*[€$£]\s*")
_LONGEST = 60
_WITH_UNIT = re.compile(
    r"(.*?[\d€$£])\s*((?:c|ct|cents?|¢|p|rp|eur|usd|aud|gbp|chf|cad|nzd)?(?:\s*/?\s*[km]?wh)?)",
    re.IGNORECASE,
)


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} '’\u202f\u2009]\d{{3}})+"
    return re.compile(
        rf"([+-]?)(?=[{mark}]?\d)({grouped}|\d*)(?:[{mark}](\d*))?([eE][+-]?\d{{1,2}})?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {mark: re.compile(rf"(?:[0-9]{{1,6}}+(?:[{mark}][0-9]{{1,6}}+)?+ )*+") for mark in ".,"}


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def split_unit(text: str) -> tuple[str, str]:
    """The number, and any unit of energy or price after it, as in `1.5 kWh` or `20 ct/kWh`."""
    found = None if text[-1:].isdigit() or len(text) > _LONGEST else _WITH_UNIT.fullmatch(text)
    return (found[1], key_of(found[2].replace("¢", "ct"))) if found else (text, "")


def number_in(text: str, mark: str) -> Decimal | None:
    """What the text is worth if `mark` is the decimal mark; None if it is then no number."""
    if len(text) > _LONGEST:
        return None
    pattern = _PATTERNS["." if isinstance(text, Numeral) else mark]
    match = pattern.fullmatch(text) or pattern.fullmatch(_plain(text))
    if match is None:
        return None
    sign, whole, fraction, exponent = match.groups("")
    return Decimal(f"{sign}0{''.join(filter(str.isdigit, whole))}.{fraction}{exponent}")


def _plain(text: str) -> str:
    text = _CURRENCY_SIGNS.sub("", text).replace("−", "-").removeprefix("'")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def decimal_mark(columns: Sequence[Column], option: str | None, defaults: str) -> str:
    """The one mark under which every cell is a number.

    Where both fit and differ, as for `1,234`, `--decimal` decides. Failing that, a file that
    shows only one mark is taken at its word if that mark is among the `defaults` for its kind.
    """
    proofs: dict[str, tuple[Column, int]] = {}
    doubts: dict[str, tuple[Column, int]] = {}
    for column in columns:
        shown = _marks_shown(column)
        for mark, proves in filter(None, dict.fromkeys(shown)):
            (proofs if proves else doubts).setdefault(mark, (column, shown.index((mark, proves))))
    if len(proofs) > 1:
        (mark, (earlier, earlier_code)), (other, (column, code)) = proofs.items()
        raise column.refusal(
            code,
            Problem(
                "cells.mixed_decimal_marks",
                mark=_MARK_NAMES[other],
                earlier_text=earlier.texts[earlier_code],
                earlier_line=earlier.line_of(earlier_code),
                earlier_mark=_MARK_NAMES[mark],
            ),
        )
    if proofs or not doubts:
        return next(iter(proofs), ".")
    if option:
        return MARKS[option]
    if len(doubts) == 1 and (mark := next(iter(doubts))) in defaults:
        return mark
    column, code = next(iter(doubts.values()))
    raise column.refusal(
        code,
        Problem("cells.ambiguous_decimal_mark", Place(option="decimal")),
    )


def is_plain(column: Column, mark: str) -> bool:
    """Whether it has only digits and this mark, and few enough digits for a float to hold."""
    joined = " ".join([*column.texts, ""])
    return joined.count(" ") == len(column.texts) and bool(_PLAIN[mark].fullmatch(joined))


def _marks_shown(column: Column) -> list[tuple[str, bool] | None]:
    if not any(is_plain(column, mark) for mark in _PLAIN):
        return column.parse(_mark_shown)
    # The cells after the first proof cannot contradict it.
    shown = []
    for found in map(_mark_shown, column.texts):
        shown.append(found)
        if found and found[1]:
            break
    return shown


@lru_cache(REMEMBERED_CELLS, typed=True)
def _mark_shown(text: str) -> tuple[str, bool] | None:
    """The mark in a number whose value depends on it, and whether it must be the decimal mark."""
    if is_blank(text):
        return None
    text = split_unit(text)[0]
    by_point, by_comma = number_in(text, "."), number_in(text, ",")
    if by_point is None and by_comma is None:
        raise ValueError(Problem("cells.not_a_number"))
    if by_point is None or by_comma is None:
        return "," if by_point is None else ".", True
    return None if by_point == by_comma else ("," if "," in text else ".", False)
