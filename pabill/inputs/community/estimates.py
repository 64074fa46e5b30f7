"""`--missing estimate`: what a meter showed at the same time on the nearest like days."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from pabill.billing.community import Calendar
from pabill.inputs.cells.arrays import Flags, Ints
from pabill.inputs.cells.dates import DAY
from pabill.inputs.options import Inputs

REACH_SECONDS = 28 * DAY
"""How far from a gap its like days may lie. Further off, the season is another."""
_LIKE_DAYS = 4
_SATURDAY = 5


def reach_of(inputs: Inputs) -> int:
    """How far beyond the period readings are of use."""
    return REACH_SECONDS if inputs.missing == "estimate" else 0


def widened(calendar: Calendar) -> tuple[Calendar, int]:
    """The period with the reach on each side, and the cycle at which the period starts in it."""
    margin = REACH_SECONDS // calendar.cycle_seconds
    start = calendar.start_of(-margin)
    return replace(calendar, start=start, cycles=calendar.cycles + 2 * margin), margin


def energy_on_like_days(
    calendar: Calendar, energy: Ints, measured: Flags, cycle: int
) -> int | None:
    """The mean of the nearest working days or weekend days; failing those, of any days."""
    minutes, weekends = _local_times(calendar)
    same_time = np.flatnonzero(measured & (minutes == minutes[cycle]))
    same_time = same_time[abs(same_time - cycle) * calendar.cycle_seconds <= REACH_SECONDS]
    alike = same_time[weekends[same_time] == weekends[cycle]]
    days = alike if len(alike) else same_time
    nearest = energy[days[np.argsort(abs(days - cycle), kind="stable")[:_LIKE_DAYS]]].tolist()
    return sum(nearest) // len(nearest) if nearest else None


@lru_cache(1)
def _local_times(calendar: Calendar) -> tuple[Ints, Flags]:
    """Each cycle's minute of the day, and whether it is on a weekend."""
    times = [calendar.local_time(cycle) for cycle in range(calendar.cycles)]
    minutes = np.array([60 * time.hour + time.minute for time in times], np.int64)
    return minutes, np.array([time.weekday() >= _SATURDAY for time in times], np.bool_)
