"""The columns that hold the time in our own tables."""

from dataclasses import replace

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.cells.columns import Column, key_of
from pabill.inputs.cells.dates import time_of_day
from pabill.inputs.cells.numbers import number_in
from pabill.inputs.cells.stamps import Stamps, read_stamps
from pabill.inputs.sources.table import Table
from pabill.problems import Place, Problem

_SUFFIX = "(?:utc|local)?"
_START = f"(?:interval|period)?start(?:time|datetime)?{_SUFFIX}|timestampstart|from"
_END = f"(?:interval|period)?end(?:time|datetime)?{_SUFFIX}|timestampend"
_TIMESTAMP = f"timestamp{_SUFFIX}"
_DATE_AND_TIME = f"dateandtime|datetime{_SUFFIX}"
_TIME = f"time{_SUFFIX}"
_HOUR = "hours?(?:ofday|end(?:ing)?|start(?:ing)?|beginning)?"
ANY_STAMP = "|".join((_TIMESTAMP, _DATE_AND_TIME, _START, _END, _TIME, "date"))
"""The titles that the time column of our own tables may have."""


def stamp_column(table: Table) -> tuple[Column, bool]:
    """The time column of one of our own tables, and whether its title says that it holds ends."""
    patterns = (_TIMESTAMP, _DATE_AND_TIME, _START, _END, _TIME, "date")
    column = table.required("timestamp", *patterns)
    ends = column is table.optional(_END)
    day = table.optional("date")
    if day is not None and day is not column and all(map(_is_only_a_time, column.texts)):
        column = day.joined(column)
    elif has_only_dates(column) and (hour := table.optional(_HOUR)):
        minute = table.optional("minutes?")
        if minute is not None:
            hour = hour.joined(replace(minute, texts=[one.zfill(2) for one in minute.texts]), ":")
        column, ends = with_date(column, hour), ends or key_of(hour.title).startswith("hourend")
    return column, ends


def with_date(date: Column, time: Column) -> Column:
    """An hour may have been saved as a number, such as 7.0."""

    def plain(text: str) -> str:
        hour = number_in(text, ".") if not text.isdigit() else None
        return str(int(hour)) if hour is not None and hour in range(26) else text

    return date.joined(replace(time, texts=list(map(plain, time.texts))))


def end_column(table: Table, ends: bool) -> Column | None:
    """The ends, in a table that gives them beside the starts."""
    return None if ends else table.optional(_END)


def has_only_dates(column: Column) -> bool:
    return not any(":" in text for text in column.texts) and not column.ints(time_of_day).any()


def _is_only_a_time(text: str) -> bool:
    return ":" in text[:3]


def read_starts(table: Table, series: Ints | None = None) -> tuple[Column, Stamps]:
    """The stamps of a table that must give the start of each interval: trades or prices."""
    column, ends = stamp_column(table)
    if ends:
        raise InputError(Problem("sources.ends_for_starts", table.place))
    stamps = read_stamps(table.input_file.options, table.input_file.warn, column, series)
    if stamps.day_end is not None and table.input_file.options.stamps != "start":
        raise column.refusal(
            stamps.day_end,
            Problem("sources.looks_like_an_end", Place(option="stamps")),
        )
    return column, stamps
