"""Charts of a period's average day, with a bar for each hour."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from pabill.billing.community import SIDES, Role
from pabill.billing.outcome import PublicOutcome
from pabill.billing.pricing import CyclePricing
from pabill.billing.units import PRICE_PLACES
from pabill.languages import Language
from pabill.reports.axes import Tick, ValueAxis
from pabill.reports.charts import BAR_PITCH, Chart, bars

_HOURS = range(24)
_TICKS = [Tick(hour / 24, f"{hour:02}:00") for hour in range(0, 24, 6)]
_TARIFFS = ("feed_in", "p2p", "retail")


class HourCharts:
    def __init__(self, outcome: PublicOutcome, language: Language) -> None:
        self._language = language
        self._hours: list[list[CyclePricing]] = [[] for _ in _HOURS]
        for number, cycle in enumerate(outcome.cycles):
            self._hours[outcome.calendar.local_time(number).hour].append(cycle)

    def prices(self) -> dict[Role, Chart]:
        """Each side's price, against the three tariffs. They set the scale, and no outlier."""
        tariffs = [
            getattr(c.prices, name) for hour in self._hours for c in hour for name in _TARIFFS
        ]
        axis = ValueAxis.covering(min(tariffs), max(tariffs), PRICE_PLACES)
        lines = {f"tariff {name}": self._tariff_line(axis, name) for name in _TARIFFS}
        return {side: self._price_chart(side, axis, lines) for side in SIDES}

    def shares(self) -> dict[Role, Chart]:
        """The percentage of each side's energy that was shared."""
        axis = ValueAxis(0, 100, 25, 0)

        def percent(hour: Sequence[CyclePricing], side: Role) -> Fraction:
            total = sum(max(cycle.total(side), 0) for cycle in hour)
            return Fraction(100 * sum(cycle.shared for cycle in hour), total or 1)

        return {
            side: self._chart(
                axis, {"area shared": bars(axis, [percent(hour, side) for hour in self._hours])}
            )
            for side in SIDES
        }

    def _price_chart(self, side: Role, axis: ValueAxis, lines: dict[str, str]) -> Chart:
        def average(hour: Sequence[CyclePricing]) -> Fraction:
            within = [cycle for cycle in hour if not _beyond(cycle, side)]
            cost = sum(
                abs(cycle.total(side)) * round(cycle.deviation_price(side)) for cycle in within
            )
            return Fraction(cost, sum(abs(cycle.total(side)) for cycle in within) or 1)

        above, below = (
            [(x + 0.5) / 24 for x in _HOURS if any(_beyond(c, side) == way for c in self._hours[x])]
            for way in (1, -1)
        )
        layers = {f"area pale {side}": bars(axis, list(map(average, self._hours))), **lines}
        return replace(self._chart(axis, layers), above=above, below=below)

    def _tariff_line(self, axis: ValueAxis, name: str) -> str:
        path = ""
        for x, hour in enumerate(self._hours):
            if hour:
                y = axis.y(Fraction(sum(getattr(cycle.prices, name) for cycle in hour), len(hour)))
                path += f"V{y}" if x and self._hours[x - 1] else f"M{BAR_PITCH * x} {y}"
                path += f"h{BAR_PITCH}"
        return path

    def _chart(self, axis: ValueAxis, layers: dict[str, str]) -> Chart:
        return Chart(BAR_PITCH * len(_HOURS), layers, _TICKS, axis.ticks(self._language))


def _beyond(cycle: CyclePricing, side: Role) -> int:
    """1 for a price above all three tariffs, −1 for one below them, and else 0."""
    if not cycle.leaves_tariff_range:
        return 0
    price, tariffs = cycle.deviation_price(side), [getattr(cycle.prices, name) for name in _TARIFFS]
    return 1 if price > max(tariffs) else -1 if price < min(tariffs) else 0
