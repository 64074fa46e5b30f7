"""Scales and tick labels for the charts."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from pabill.billing.community import Calendar
from pabill.billing.units import decimal_text
from pabill.languages import Language
from pabill.reports.days import Day

HEIGHT = 1000
"""Of every plot, in its own units. The page stretches a plot to fit, but not its labels."""

_MAX_VALUE_STEPS = 5
_MAX_TIME_TICKS = 6  # as many as fit across a phone


@dataclass(frozen=True)
class Tick:
    position: float
    """From 0 at the plot's left or top to 1 at its right or bottom."""
    label: str


@dataclass(frozen=True)
class ValueAxis:
    """A scale between round numbers, counted in units of 10^-places."""

    low: int
    high: int
    step: int
    places: int

    @classmethod
    def covering(cls, low: int, high: int, places: int) -> "ValueAxis":
        """The finest such scale that holds zero, `low` and `high`."""
        low, high = min(low, 0), max(high, 0)
        if low == high:
            high = 10**places
        steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
        step = next(s for s in steps if -(-high // s) - low // s <= _MAX_VALUE_STEPS)
        return cls(low // step * step, -(-high // step) * step, step, places)

    def y(self, value: int | Fraction) -> int:
        return round(HEIGHT * (self.high - value) / (self.high - self.low))

    def ticks(self, language: Language) -> list[Tick]:
        values = range(self.low, self.high + 1, self.step)
        return [Tick(self.y(value) / HEIGHT, self._label(value, language)) for value in values]

    def _label(self, value: int, language: Language) -> str:
        if value == 0:
            return "0"
        step_zeros = len(str(self.step)) - 1
        if step_zeros < self.places:
            return language.decimal(decimal_text(value // 10**step_zeros, self.places - step_zeros))
        whole = value // 10**self.places
        for name, zeros in (("billions", 9), ("millions", 6), ("thousands", 3)):
            if step_zeros - self.places >= zeros:
                return language.text(f"figure.{name}", number=whole // 10**zeros)
        return language.decimal(str(whole))


def cycle_ticks(calendar: Calendar, days: Sequence[Day], language: Language) -> list[Tick]:
    """Labels for a plot that runs through the period cycle by cycle."""
    if len(days) > 2:
        return [
            Tick(days[index].cycles.start / calendar.cycles, label)
            for index, label in _labelled_days(days, language)
        ]
    hours = (0.25, 0.5, 1, 2, 3, 6, 12)
    strides = (max(1, int(hour * 3600) // calendar.cycle_seconds) for hour in hours)
    stride = next(s for s in strides if calendar.cycles <= s * _MAX_TIME_TICKS)
    return [
        Tick(cycle / calendar.cycles, f"{calendar.local_time(cycle):%H:%M}")
        for cycle in range(0, calendar.cycles, stride)
    ]


def day_ticks(days: Sequence[Day], language: Language) -> list[Tick]:
    """Labels for a plot with one column for each day."""
    labelled = _labelled_days(days, language)
    return [Tick((index + 0.5) / len(days), label) for index, label in labelled]


def _labelled_days(days: Sequence[Day], language: Language) -> list[tuple[int, str]]:
    dates = [day.date for day in days]
    for stride in (1, 2, 7, 14):
        if len(dates) <= stride * _MAX_TIME_TICKS:
            places = range(0, len(dates), stride)
            return [(place, language.day(dates[place], "day_without_year")) for place in places]
    months = [index for index, when in enumerate(dates) if when.day == 1]
    year = "" if len(dates) <= 366 else " ’%y"
    stride = -(-len(months) // (_MAX_TIME_TICKS if len(dates) <= 366 else _MAX_TIME_TICKS - 2))
    return [(i, language.month_name(dates[i]) + dates[i].strftime(year)) for i in months[::stride]]
