"""The charts' shapes, as SVG paths. `templates/parts.html` draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, groupby

from pabill.billing.community import SIDES, Role
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.pricing import Mode
from pabill.billing.units import AMOUNT_PLACES, WH_PLACES
from pabill.languages import Language
from pabill.reports.axes import HEIGHT, Tick, ValueAxis, cycle_ticks, day_ticks
from pabill.reports.days import Day

# A long month of hours. Beyond that, cycles share a column, which keeps their extremes.
_MAX_COLUMNS = 745
BAR_PITCH = 10
"""The width that a bar takes: a unit of space on each side, and eight for itself."""
_DAY_SECONDS = 86_400
_MIN_DAYS_FOR_CLOCK_AXIS = 3


@dataclass(frozen=True)
class Chart:
    columns: int
    layers: Mapping[str, str]
    """A path for each CSS class, back to front."""
    x_ticks: Sequence[Tick]
    y_ticks: Sequence[Tick]
    above: Sequence[float] = ()
    """Where, from 0 to 1 along the plot, a price is marked as too high to be drawn."""
    below: Sequence[float] = ()


class PeriodCharts:
    """The report's charts, which share one time axis."""

    def __init__(self, outcome: PeriodOutcome, days: Sequence[Day], language: Language) -> None:
        self._language = language
        self._calendar = outcome.calendar
        self._cycles = outcome.cycles
        self._days = days
        self._ticks = cycle_ticks(outcome.calendar, days, language)
        cycles = len(outcome.cycles)
        width = min(cycles, _MAX_COLUMNS)
        self._columns = [
            slice(cycles * x // width, cycles * (x + 1) // width) for x in range(width)
        ]

    def deviations(self) -> dict[Role, Chart]:
        """Each side's total deviation, on one scale."""
        consumers = [cycle.total_consumer_deviation for cycle in self._cycles]
        prosumers = [cycle.total_prosumer_deviation for cycle in self._cycles]
        both = consumers + prosumers
        axis = ValueAxis.covering(min(both), max(both), WH_PLACES)
        return {
            role: self._chart(axis, {f"area {role}": self._area(axis, totals)})
            for role, totals in zip(SIDES, (consumers, prosumers), strict=True)
        }

    def sharing(self) -> dict[Role, Chart]:
        """Each side's energy, with the shared part in front: by day, unless there are few."""
        by_day = len(self._days) >= _MIN_DAYS_FOR_CLOCK_AXIS
        spans = (
            [day.cycles for day in self._days]
            if by_day
            else [[n] for n in range(len(self._cycles))]
        )
        totals = {s: [sum(self._cycles[n].total(s) for n in span) for span in spans] for s in SIDES}
        shared = [sum(self._cycles[n].shared for n in span) for span in spans]
        axis = ValueAxis.covering(0, max(map(max, totals.values())), WH_PLACES)
        ticks = day_ticks(self._days, self._language) if by_day else self._ticks
        return {
            side: Chart(
                BAR_PITCH * len(spans),
                {"area grid-energy": bars(axis, totals[side]), "area shared": bars(axis, shared)},
                ticks,
                axis.ticks(self._language),
            )
            for side in SIDES
        }

    def balance(self) -> Chart:
        """The supplier's balance as it builds up."""
        totals = list(accumulate(int(cycle.supplier_balance) for cycle in self._cycles))
        axis = ValueAxis.covering(min(totals), max(totals), AMOUNT_PLACES)
        ends = (totals[column.stop - 1] for column in self._columns)
        line = f"M0 {axis.y(0)}" + "".join(f"L{x} {axis.y(end)}" for x, end in enumerate(ends, 1))
        return self._chart(axis, {"wash": f"{line}V{axis.y(0)}Z", "line": line})

    def modes(self) -> Chart:
        """Days across and the time of day down, or one strip for a short period."""
        paths: dict[Mode, list[str]] = {mode: [] for mode in Mode}
        by_clock = len(self._days) >= _MIN_DAYS_FOR_CLOCK_AXIS
        for x, day in enumerate(self._days):
            for mode, group in groupby(day.cycles, lambda cycle: self._cycles[cycle].mode):
                run = list(group)
                if by_clock:
                    top, bottom = self._clock_y(run[0], 0), self._clock_y(run[-1], 1)
                    paths[mode].append(f"M{x} {top}h1V{bottom}h-1Z")
                else:
                    paths[mode].append(f"M{run[0]} 0h{len(run)}V{HEIGHT}H{run[0]}Z")
        layers = {f"area {mode}": "".join(path) for mode, path in paths.items()}
        if not by_clock:
            return Chart(len(self._cycles), layers, self._ticks, ())
        clock = [Tick(hour / 24, f"{hour:02}:00") for hour in range(0, 25, 6)]
        return Chart(len(self._days), layers, day_ticks(self._days, self._language), clock)

    def _clock_y(self, cycle: int, cycles_later: int) -> int:
        start = self._calendar.local_time(cycle)
        seconds = start.hour * 3600 + start.minute * 60
        seconds += cycles_later * self._calendar.cycle_seconds
        return min(HEIGHT, round(HEIGHT * seconds / _DAY_SECONDS))

    def _area(self, axis: ValueAxis, values: Sequence[int]) -> str:
        columns = (values[column] for column in self._columns)
        return _band([(axis.y(min(0, *part)), axis.y(max(0, *part))) for part in columns])

    def _chart(self, axis: ValueAxis, layers: Mapping[str, str]) -> Chart:
        return Chart(len(self._columns), layers, self._ticks, axis.ticks(self._language))


def energy_chart(
    used: Sequence[int], given: Sequence[int], days: Sequence[Day], language: Language
) -> Chart:
    """A pair of bars for each day: energy taken in, and energy sent out."""
    axis = ValueAxis.covering(0, max(*used, *given), WH_PLACES)
    width = 4 if any(used) and any(given) else 8
    layers = {
        "area consumer": bars(axis, used, 1, width),
        "area prosumer": bars(axis, given, 9 - width, width),
    }
    return Chart(BAR_PITCH * len(used), layers, day_ticks(days, language), axis.ticks(language))


def bars(axis: ValueAxis, values: Sequence[int | Fraction], left: int = 1, width: int = 8) -> str:
    zero = axis.y(0)
    return "".join(
        f"M{BAR_PITCH * x + left} {zero}V{axis.y(value)}h{width}V{zero}"
        for x, value in enumerate(values)
        if value
    )


def _band(edges: Sequence[tuple[int, int]]) -> str:
    """The area between each column's lower and upper edge."""
    upper = "".join(f"V{top}h1" for _, top in edges)
    lower = "".join(f"V{bottom}h-1" for bottom, _ in reversed(edges))
    return f"M0 {edges[0][0]}{upper}{lower}Z"
