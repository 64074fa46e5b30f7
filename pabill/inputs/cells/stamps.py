"""From a column of time stamps to instants, across the days on which the clocks change."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import lru_cache
from operator import attrgetter

import numpy as np

from pabill.inputs.cells.arrays import Flags, Ints, groups
from pabill.inputs.cells.columns import Column, cause_of, key_of
from pabill.inputs.cells.counted_hours import counted_ends
from pabill.inputs.cells.dates import (
    DAY,
    HOUR,
    LONGEST_DAY,
    Written,
    meanings,
    read_dates,
    time_of_day,
)
from pabill.inputs.cells.zones import fixed_zone, instants, zone_named
from pabill.inputs.limits import REMEMBERED_CELLS
from pabill.inputs.options import Inputs
from pabill.problems import Place, Problem, Warn

NEVER = -1
"""The instant of a void row at a time that the clocks skipped."""

_NEARBY = 4 * HOUR


@dataclass(frozen=True)
class Stamps:
    instants: Ints
    """Unix seconds, for each row."""
    zones: tuple[tzinfo, ...]
    """The zone that was applied, or the offsets that were written, earliest first."""
    day_end: int | None
    """The code of a cell that says 24:00."""
    twins: Ints
    """For a row in the repeated autumn hour, the other instant with its time; else its own."""


@dataclass(frozen=True)
class _Cells:
    """What a column's distinct texts mean, whatever their order."""

    choices: Ints
    impossible: dict[int, Problem]
    """Why, for the code of each that names no instant."""
    zones: tuple[tzinfo, ...]
    day_end: int | None


def read_stamps(
    options: Inputs,
    warn: Warn,
    column: Column,
    series: Ints | None = None,
    *,
    zone: tzinfo | None = None,
    ends: bool = False,
    day_first: str = ".",
    void: Flags | None = None,
) -> Stamps:
    """Rows with the same `series` number hold each time once. `zone` overrides the user's.

    Rows that are `void` of energy may stand in for the hour that the clocks skipped.
    """
    if zone is None and key_of(column.title).endswith("utc"):
        zone = UTC
    local = zone or (zone_named(options.timezone) if options.timezone else None)
    settings = (options.date_order, day_first, local, ends)
    cells = column.remembered(lambda: _read_cells(column, *settings), _read_cells, *settings)
    for code, cause in cells.impossible.items():
        if local is None or void is None or not void[column.codes == code].all():
            raise column.refusal(code, cause)
    result, other = cells.choices[column.codes].T
    both = result + other
    if (result != other).any():
        numbers = np.zeros_like(result) if series is None else series
        unsure = [_settle_repeats(rows, result, other, ends) for _, rows in groups(numbers)]
        if any(unsure):
            warn(Problem("cells.unordered_autumn_hour", Place(column.file)))
    return Stamps(
        instants=result.copy(),
        zones=(zone,) if zone else cells.zones,
        day_end=cells.day_end,
        twins=both - result,
    )


def _read_cells(
    column: Column, order: str | None, day_first: str, local: tzinfo | None, ends: bool
) -> _Cells:
    (written,) = read_dates([column], order, day_first, LONGEST_DAY if ends else DAY)
    counted = counted_ends(written, local) if ends and local else {}
    choices = np.full((len(written), 2), NEVER)
    impossible = {}
    for code, stamp in enumerate(written):
        try:
            choices[code] = counted[stamp] if stamp in counted else _choices(stamp, local, ends)
        except ValueError as error:
            impossible[code] = cause_of(error)
    offsets = dict.fromkeys(stamp.offset for stamp in sorted(written, key=attrgetter("clock")))
    shown = (local if offset is None else fixed_zone(offset) for offset in offsets)
    day_end = next((code for code, stamp in enumerate(written) if stamp.ends_day), None)
    return _Cells(choices, impossible, tuple(filter(None, shown)), day_end)


def same_instant(column: Column, stamps: Stamps, rows: Ints) -> Iterator[tuple[int, int]]:
    """Pairs of one series' rows that end as the clocks go forward, at 02:00 and at 03:00."""
    rows = rows[np.argsort(stamps.instants[rows], kind="stable")]
    for at in np.flatnonzero(np.diff(stamps.instants[rows]) == 0).tolist():
        one, other = (column.texts[column.codes[row]] for row in rows[at : at + 2])
        if one != other and not _has_offset(one) and time_of_day(one) != time_of_day(other):
            yield int(rows[at]), int(rows[at + 1])


def _has_offset(text: str) -> bool:
    return next(iter(meanings(text, ".", LONGEST_DAY).values())).offset is not None


@lru_cache(REMEMBERED_CELLS)
def _choices(stamp: Written, zone: tzinfo | None, ends: bool) -> tuple[int, int]:
    """The likelier instant and the other one, which differ only in the repeated hour."""
    if stamp.overruns:
        raise ValueError(Problem("cells.past_end_of_day", Place(option="timezone")))
    if stamp.offset is not None:
        return stamp.clock - stamp.offset, stamp.clock - stamp.offset
    if zone is None:
        raise ValueError(Problem("cells.no_zone", Place(option="timezone")))
    found = instants(stamp.clock, zone)
    if ends:
        # Some write the end of the last interval before a change in the time that then ends.
        found += [time + 1 for time in instants(stamp.clock - 1, zone) if time + 1 not in found]
    if not found:
        raise ValueError(Problem("cells.skipped_time", Place(option="timezone"), zone=str(zone)))
    return found[0], found[-1]


def _settle_repeats(rows: Ints, result: Ints, other: Ints, ends: bool) -> bool:
    """Choose in `result` for one series' rows. True if they left room for doubt."""
    repeated = rows[result[rows] != other[rows]]
    unsure = False
    while len(repeated):
        change = result[repeated[0]]
        nearby = rows[abs(result[rows] - change) <= _NEARBY]
        repeated = repeated[abs(result[repeated] - change) > _NEARBY]
        for night in _copies(nearby, result, other):
            unsure |= _settle_night(night, result, other, ends)
    return unsure


def _copies(rows: Ints, result: Ints, other: Ints) -> list[Ints]:
    """A file made by joining downloads may go through the same night more than once."""
    restarts = []
    seen = set[int]()
    for position, row in enumerate(rows.tolist()):
        if result[row] == other[row]:
            if result[row] in seen:
                restarts.append(position)
                seen.clear()
            seen.add(result[row])
    return [part for part in np.split(rows, restarts) if (result[part] != other[part]).any()]


def _settle_night(rows: Ints, result: Ints, other: Ints, ends: bool) -> bool:
    """Of two rows for one time, the one on the side of the earlier rows is in summer time."""
    doubtful = result[rows] != other[rows]
    certain = result[rows[~doubtful]]
    steps = np.sign(np.diff(certain if len(certain) > 1 else result[rows]))
    repeated = rows[doubtful][:: -1 if steps.sum() < 0 else 1].tolist()
    pairs = [(int(result[row]), int(other[row])) for row in repeated]
    counts = Counter(pairs)
    seen = Counter[tuple[int, int]]()
    # A download may also begin during the second pass.
    second_pass = len(counts) == len(pairs) and len(certain) > 0 and certain.min() > min(pairs)[0]
    latest = 0
    for row, pair in zip(repeated, pairs, strict=True):
        second_pass = second_pass or min(pair) <= latest
        latest = max(latest, min(pair))
        if counts[pair] > 1:
            result[row] = sorted(pair)[seen[pair] % 2]
            seen[pair] += 1
        elif second_pass:
            result[row] = max(pair)
    shuffled = len(certain) > 1 and bool((steps > 0).any() and (steps < 0).any())
    # Among ends, one of the two that border the hour always comes alone.
    return shuffled or list(counts.values()).count(1) > (1 if ends else 0)
