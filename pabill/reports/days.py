"""A period's cycles, grouped by the local day on which they start."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

from pabill.billing.community import Calendar


@dataclass(frozen=True)
class Day:
    date: date
    cycles: range


def local_days(calendar: Calendar) -> list[Day]:
    days = []
    for when, group in groupby(range(calendar.cycles), lambda c: calendar.local_time(c).date()):
        cycles = list(group)
        days.append(Day(when, range(cycles[0], cycles[-1] + 1)))
    return days
