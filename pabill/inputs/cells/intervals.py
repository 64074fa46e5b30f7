"""How long readings last, in files that do not say so outright."""

from math import gcd

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints, commonest, first
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import DAY, HOUR, time_of_day
from pabill.inputs.options import INTERVAL_SECONDS
from pabill.problems import Place, Problem

QUARTER_HOUR = 900

_SHORTEST_DAY = DAY - HOUR
_SHORTEST_INTERVAL = 300


def duration(seconds: int) -> Problem:
    """A length of time as a fact of a problem, which each language words in its own units."""
    return Problem("cells.duration", seconds=int(seconds))


def spacing(times: Ints, file: str, lines: Ints) -> int | None:
    """The interval of a series that may have gaps: a day or a part of an hour; None for one row."""
    distinct = np.unique(times)
    steps = np.diff(distinct)
    if not len(steps):
        return None
    if steps.min() >= _SHORTEST_DAY:
        return DAY
    step = gcd(int(np.gcd.reduce(steps)), HOUR)
    commonest_step = gcd(commonest(steps), HOUR)
    if step == commonest_step or (step in INTERVAL_SECONDS.values() and step in steps):
        return step
    stray = first(times % commonest_step != commonest(distinct % commonest_step))
    raise InputError(
        Problem(
            "cells.out_of_step", Place(file, int(lines[stray])), spacing=duration(commonest_step)
        )
    )


def lengths_between(starts: Column, ends: Column) -> Ints | None:
    """Each row's length, in a file that gives both ends; None unless most last up to an hour."""
    try:
        apart = (ends.ints(time_of_day) - starts.ints(time_of_day)) % DAY
    except InputError:
        return None
    # Some write the last second or minute within the interval.
    short = -apart % _SHORTEST_INTERVAL
    apart += np.where((short == 1) | ((short == 60) & (apart > 60)), short, 0)
    if not len(apart) or not 0 < commonest(apart) <= HOUR:
        return None
    # Where the clocks change, the two ends are a whole hour nearer or further apart.
    lengths: Ints = (apart - 1) % HOUR + 1
    odd = first(~np.isin((apart - lengths) % DAY, (0, HOUR, DAY - HOUR)) | (HOUR % lengths != 0))
    if odd is not None:
        raise InputError(Problem("cells.odd_length", starts.place(odd)))
    return lengths


def fitted_to_days(times: Ints, seconds: Ints | int, ends: bool) -> Ints | int:
    """A daily total lasts 23 or 25 hours where the clocks change."""
    if not np.any(seconds == DAY):
        return seconds
    fitted = np.full(len(times), seconds)
    for length in (DAY - HOUR, DAY + HOUR):
        fitted[np.isin(times - length if ends else times + length, times)] = length
    return fitted


def too_coarse(seconds: int, download: Problem | str) -> Problem:
    """A cause in a problem about a meter. `download` is the one to get instead, if known."""
    return Problem("cells.too_coarse", length=duration(seconds), download=download)
