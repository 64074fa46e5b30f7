"""The common spellings of a date and time, read under one order of day and month for a file."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from pabill.inputs.cells.columns import Column
from pabill.inputs.limits import REMEMBERED_CELLS
from pabill.problems import Place, Problem

HOUR = 3600
DAY = 24 * HOUR
LONGEST_DAY = DAY + HOUR

_YEARS = range(1971, 2200)
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "jan jän",
    "feb",
    "mar mär mrz mrt maa",
    "apr",
    "may mai mei",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct okt",
    "nov",
    "dec dez",
)
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]0+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr)?"
)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
    r"(?:(?P<compact>(?:19|2[01])\d{6})|"
    r"(?P<a>\d{1,4}|[a-zä]{3,9})(?:st|nd|rd|th)?(?P<separator>[-/. ])\s*"
    r"(?P<b>\d\d?|[a-zä]{3,9})(?:st|nd|rd|th)?[-/., ]\s*(?P<c>\d{4}|\d\d?)(?!\d))"
    rf"(?:(?:t|,?\s+(?:at\s+)?|_|){_CLOCK}"
    r"\s*(?P<zone>z|utc|gmt)?(?P<offset>[+-]\d\d?(?::?\d\d)?)?)?"
)
_UNIX_TIME = re.compile(r"(1\d{9})(?:000)?")
_SPREADSHEET_DAYS = re.compile(r"[3-6]\d{4}(?:[.,]\d{1,20})?")
_SPREADSHEET_EPOCH = (date(1970, 1, 1) - date(1899, 12, 30)).days
"""A date that has lost its format shows as a count of days."""


class Written(NamedTuple):
    """A time as written, before any zone is applied."""

    clock: int
    """What the clock showed, as seconds since it showed 1970-01-01 00:00."""
    offset: int | None
    """Seconds ahead of UTC, where the text says."""
    ends_day: bool = False
    """Whether it was written as 24:00."""
    overruns: bool = False
    """Whether it was written as later still, as the last hour of a day of 25 is."""


def offset_seconds(text: str) -> int:
    """Read `+01:00`, `+0100` or `+1`."""
    digits = text[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    if int(hours) > 14 or int(minutes) > 59:
        raise ValueError(Problem("cells.impossible_offset"))
    return (int(hours) * HOUR + int(minutes) * 60) * (-1 if text[0] == "-" else 1)


@lru_cache(REMEMBERED_CELLS)
def meanings(text: str, day_first: str = ".", longest_day: int = DAY) -> Mapping[str, Written]:
    """What the text means under each order that makes a date of it.

    A date whose parts are separated by one of `day_first` has the day first if it can.
    """
    text = text.removeprefix("'").casefold()
    if unix := _UNIX_TIME.fullmatch(text):
        return dict.fromkeys(_ORDERS, Written(int(unix[1]), 0))
    if _SPREADSHEET_DAYS.fullmatch(text):
        minutes = round((Fraction(text.replace(",", ".")) - _SPREADSHEET_EPOCH) * DAY / 60)
        return dict.fromkeys(_ORDERS, Written(minutes * 60, None))
    match = _STAMP.fullmatch(text) if len(text) < 80 else None
    if match is None:
        raise ValueError(Problem("cells.not_a_date"))
    seconds = _seconds_of_day(match, longest_day)
    offset = 0 if match["zone"] else None
    if match["offset"]:
        offset = offset_seconds(match["offset"])
    arrangements = _arrangements(match, day_first)
    times = {}
    for parts in set(arrangements.values()):
        with suppress(ValueError, KeyError):
            times[parts] = Written(
                _day_start(*parts) + seconds,
                offset,
                ends_day=seconds == DAY,
                overruns=seconds > DAY,
            )
    found = {order: times[parts] for order, parts in arrangements.items() if parts in times}
    if not found:
        raise ValueError(
            Problem("cells.impossible_date", first_year=_YEARS[0], last_year=_YEARS[-1])
        )
    return found


def read_dates(
    columns: Sequence[Column], option: str | None, day_first: str = ".", longest_day: int = DAY
) -> list[list[Written]]:
    """Each column's distinct texts, read under the one order that fits them all."""
    parsed = [
        column.parse(lambda text: meanings(text, day_first, longest_day)) for column in columns
    ]
    doubtful = [
        (column, code, found)
        for column, texts in zip(columns, parsed, strict=True)
        for code, found in enumerate(texts)
        if not found.get("dmy") is found.get("mdy") is found.get("ymd")
    ]
    orders = list(_ORDERS)
    for column, code, found in doubtful:
        orders = [order for order in orders if order in found]
        if not orders:
            raise column.refusal(code, Problem("cells.mixed_date_orders"))
    if option in orders:
        orders = [option]
    for column, code, found in doubtful:
        if any(found[order] != found[orders[0]] for order in orders):
            raise column.refusal(
                code,
                Problem("cells.ambiguous_date", Place(option="date_order"), orders=orders),
            )
    return [[found[orders[0]] for found in texts] for texts in parsed]


@lru_cache(REMEMBERED_CELLS)
def time_of_day(text: str) -> int:
    """Seconds since midnight in a time, or in a date with or without one."""
    match = re.fullmatch(_CLOCK, text.casefold())
    if match:
        return _seconds_of_day(match, LONGEST_DAY) % DAY
    return next(iter(meanings(text, ".", LONGEST_DAY).values())).clock % DAY


def _arrangements(match: re.Match[str], day_first: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order. A spelling that shows its own fits them all."""
    if compact := match["compact"]:
        return dict.fromkeys(_ORDERS, (compact[:4], compact[4:6], compact[6:]))
    a, b, c = match["a"], match["b"], match["c"]
    if a.isalpha():
        return dict.fromkeys(_ORDERS, (c, a, b))
    if len(a) == 4:
        return dict.fromkeys(_ORDERS, (a, b, c))
    if b.isalpha() or (match["separator"] in day_first and int(b) <= 12):
        return dict.fromkeys(_ORDERS, (c, b, a))
    if match["separator"] in day_first:
        return {}
    return {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}


def _day_start(year: str, month: str, day: str) -> int:
    full_year = int(year) + (2000 if len(year) == 2 else 0)
    if full_year not in _YEARS:
        raise ValueError(year)
    number = _MONTH_NUMBERS[month[:3]] if month.isalpha() else int(month)
    return (date(full_year, number, int(day)).toordinal() - _EPOCH_DAY) * DAY


def _seconds_of_day(match: re.Match[str], longest_day: int) -> int:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    seconds = hour * HOUR + minute * 60 + second
    if minute > 59 or second > 59 or seconds > LONGEST_DAY:
        raise ValueError(Problem("cells.impossible_time"))
    if seconds > longest_day:
        raise ValueError(Problem("cells.hours_counted_from_one", Place(option="stamps")))
    return seconds
