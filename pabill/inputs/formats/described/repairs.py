"""The oddities of some downloads, put right in one series at a time."""

from dataclasses import replace

import numpy as np

from pabill.inputs.cells.arrays import Ints
from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.energy import BLANK, PER_WH
from pabill.inputs.formats.series import Flow, Series, concatenate
from pabill.problems import Problem, Warn


def zero_where_register_stood(energy: Ints, register: Ints) -> Ints:
    """A blank volume is zero if the running total is as in the row before."""
    stood = np.append(False, (register[1:] == register[:-1]) & (register[1:] != BLANK))
    return np.where(stood & (energy == BLANK), 0, energy)


def add_same_instant(series: Series, one: int, other: int, warn: Warn) -> Series:
    """The rows that end at 02:00 and at 03:00 as the clocks go forward are one interval."""
    energy = series.energy.copy()
    first, second = energy[[one, other]].tolist()
    if min(first, second) > 0:
        warn(
            Problem(
                "formats.same_instant_added",
                series.place(one),
                other_line=int(series.lines[other]),
                flow=series.flow,
            )
        )
    energy[[one, other]] = first + second if min(first, second) > 0 else max(first, second)
    return replace(series, energy=energy)


def split_merged_hour(series: Series, twins: Ints, warn: Warn) -> Series:
    """Where the repeated autumn hour stands once for both, each gets half."""
    lone = ~np.isin(twins, series.starts) & (series.energy != BLANK)
    lone &= np.isin(np.maximum(twins, series.starts) + HOUR, series.starts)
    if not lone.any() or series.seconds[lone].sum() % HOUR:
        return series
    warn(Problem("formats.autumn_hour_halved", series.place(int(lone.argmax()))))
    halves = np.where(lone, series.energy // (2 * PER_WH) * PER_WH, 0)
    series = replace(series, estimated=series.estimated | lone)
    second = replace(series, starts=twins, energy=halves).take(lone)
    return concatenate([replace(series, energy=series.energy - halves), second])


def with_late_export(found: list[Series]) -> list[Series]:
    """Export counts as zero before its first row, as when panels were fitted later."""
    end = max(int(series.ends.max()) for series in found)
    return [
        replace(
            series,
            register=series.flow.value,
            lifetime=range(int(series.starts.min()), end) if series.flow is Flow.EXPORT else None,
        )
        for series in found
    ]
