"""When the rows of a described table start, and how long they last."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, groups
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import DAY, HOUR, time_of_day
from pabill.inputs.cells.intervals import fitted_to_days, lengths_between, spacing
from pabill.inputs.cells.stamps import NEVER, Stamps, read_stamps
from pabill.inputs.cells.zones import zone_named
from pabill.inputs.formats.described.block import Block
from pabill.inputs.formats.described.description import Description, Words
from pabill.inputs.options import INTERVAL_SECONDS
from pabill.inputs.sources.time_columns import with_date
from pabill.problems import Place, Problem

_LENGTH = re.compile(r"(?:pt)?(\d{1,4})\s*(h|m|min\w*|)|(p\d+[dwmy])")
_MIDNIGHT = re.compile(r"0?0:00(?::00)?")


@dataclass(frozen=True)
class Times:
    column: Column
    stamps: Stamps
    ends: bool
    """Whether the stamps mark the ends."""
    seconds: Ints

    @cached_property
    def starts(self) -> Ints:
        return self.stamps.instants - self.seconds if self.ends else self.stamps.instants

    def in_order(self, rows: Ints) -> Ints:
        """Without those that only stand in for the hour that the clocks skipped."""
        rows = rows[self.stamps.instants[rows] != NEVER]
        ordered: Ints = rows[np.argsort(self.stamps.instants[rows], kind="stable")]
        return ordered


def stamp_titles(description: Description, titles: list[str]) -> Words:
    """The start if the table has it, unless the end says more."""
    starts = description.start.among(titles) and not description.end_on_start_date
    return description.start if starts else description.end


def read_times(
    description: Description, block: Block, column: Column, channels: Ints, void: Flags
) -> Times:
    """`column` holds the stamps. Rows of one channel hold each time once."""
    options = block.table.input_file.options
    ends = stamp_titles(description, block.table.titles) is description.end or description.running
    if description.end_on_start_date:
        texts = ["24:00" if _MIDNIGHT.fullmatch(text) else text for text in column.texts]
        column = replace(column, texts=texts)
    if date := block.titled(description.date):
        column = with_date(date, column)
    doubts: list[Problem] = []
    stamps = read_stamps(
        replace(options, date_order=options.date_order or description.date_order or None),
        doubts.append,
        column,
        channels,
        zone=_zone(description, options.timezone),
        ends=ends,
        day_first=".-" if description.date_order == "dmy" else ".",
        void=void,
    )
    # An autumn hour that stands once is no reason to doubt the order, if the format does that.
    if doubts and (not description.merged_hour or np.isin(stamps.twins, stamps.instants).all()):
        block.table.input_file.warn(doubts[0])
    seconds = _stated_lengths(description, block, len(channels))
    for _, rows in groups(channels):
        rows = rows[stamps.instants[rows] != NEVER]
        if not seconds[rows].all():
            step = spacing(stamps.instants[rows], column.file, column.lines[rows])
            step = step or _default_length(description, block, seconds)
            seconds[rows] = np.where(seconds[rows], seconds[rows], step)
        seconds[rows] = fitted_to_days(stamps.instants[rows], seconds[rows], ends)
    return Times(column, stamps, ends, seconds)


def _zone(description: Description, option: str | None) -> tzinfo | None:
    """Where a format is used in several zones, the user's picks one."""
    chosen = zone_named(option) if option else None
    return chosen if chosen in description.zone else next(iter(description.zone), None)


def _stated_lengths(description: Description, block: Block, count: int) -> Ints:
    """Zero for a row that does not say."""
    start, end = block.titled(description.start), block.titled(description.end)
    if start and end:
        between = lengths_between(start, end)
        if between is None:
            end.parse(time_of_day)
        return np.full(count, DAY) if between is None else between
    length = block.field(description.length)
    return length.ints(_seconds) if length else np.zeros(count, np.int64)


def _seconds(text: str) -> int:
    found = _LENGTH.fullmatch(text.lower())
    if not text:
        return 0
    if found and found[3]:
        return DAY
    seconds = int(found[1]) * (HOUR if found[2] == "h" else 60) if found else 0
    if not seconds or (HOUR % seconds and seconds != DAY):
        raise ValueError(Problem("formats.not_a_length"))
    return seconds


def _default_length(description: Description, block: Block, others: Ints) -> int:
    """For a meter with a single row."""
    option = block.table.input_file.options.interval
    default = 60 * description.minutes or INTERVAL_SECONDS.get(option or "") or int(others.max())
    if not default:
        raise InputError(
            Problem(
                "formats.interval_unknown", Place(block.table.input_file.name, option="interval")
            )
        )
    return default
