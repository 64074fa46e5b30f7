"""Each cycle's prices, out of flat prices or rows of them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pabill.billing.community import Calendar, Prices, Rule
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints, first
from pabill.inputs.cells.dates import DAY, HOUR
from pabill.inputs.cells.intervals import duration
from pabill.inputs.cells.zones import moment
from pabill.inputs.community.gaps import stretches_of
from pabill.inputs.community.given_prices import GivenPrices
from pabill.inputs.community.implausible_prices import warn_of_implausible_prices
from pabill.inputs.community.modes import required_prices
from pabill.problems import Place, Problem, Warn


class PriceList(Protocol):
    """`GivenPrices` for flat prices, or `PriceRows` for prices that change."""

    def by_cycle(self, calendar: Calendar) -> list[GivenPrices]: ...


@dataclass(frozen=True)
class PriceRows:
    """In order of time. Each row holds for `seconds`."""

    file: str
    titles: Sequence[str]
    """The field of `GivenPrices` that each column of `values` holds."""
    starts: Ints
    seconds: int
    values: Ints
    lines: Ints

    @classmethod
    def of(
        cls, prices: Sequence[GivenPrices], *, start: int, seconds: int, source: str
    ) -> "PriceRows":
        """One after another from the Unix time `start`. A price counts if every row has it.

        Problems name `source` as those of `Series.from_wh` do.
        """
        titles = [
            title for title in GivenPrices._fields if all(title in row.given for row in prices)
        ]
        values = [getattr(row, title) for row in prices for title in titles]
        positions = np.arange(len(prices), dtype=np.int64)
        return cls(
            file=source,
            titles=titles,
            starts=start + positions * seconds,
            seconds=seconds,
            values=np.array(values, np.int64).reshape(-1, len(titles)),
            lines=positions + 1,
        )

    def by_cycle(self, calendar: Calendar) -> list[GivenPrices]:
        changes = (np.diff(self.values, axis=0) != 0).any(axis=1)
        if (row := first(changes & (np.diff(self.starts) == 0))) is not None:
            raise InputError(
                Problem(
                    "community.prices_conflict",
                    Place(self.file, int(self.lines[row])),
                    other_line=int(self.lines[row + 1]),
                    start=moment(self.starts[row], calendar.zone),
                )
            )
        rows = _rows_in_force(self.starts, self.seconds, calendar)
        if (missing := rows.min(axis=1) < 0).any():
            raise InputError(
                Problem(
                    "community.prices_missing",
                    Place(self.file, option="prices"),
                    stretches=stretches_of(missing, calendar),
                    length=duration(self.seconds),
                )
            )
        varies = (self.values[rows] != self.values[rows[:, :1]]).any(axis=(1, 2))
        if (cycle := first(varies)) is not None:
            raise InputError(
                Problem(
                    "community.prices_change_in_cycle",
                    Place(self.file, int(self.lines[rows[cycle, 0]]), option="cycle"),
                    start=moment(calendar.start_of(cycle), calendar.zone),
                )
            )
        return [
            GivenPrices(**dict(zip(self.titles, row, strict=True)))
            for row in self.values[rows[:, 0]].tolist()
        ]


def prices_by_cycle(prices: PriceList, calendar: Calendar, rule: Rule, warn: Warn) -> list[Prices]:
    cycles = prices.by_cycle(calendar)
    for one in set(cycles):
        refuse_absent_prices(one.given, rule)
    warn_of_implausible_prices(cycles, calendar, warn)
    return [one.complete() for one in cycles]


def refuse_absent_prices(given: Collection[str], rule: Rule) -> None:
    if absent := [name for name in required_prices(rule) if name not in given]:
        place = Place(option=absent[0])
        raise InputError(Problem("community.no_price", place, options=absent, rule=rule))


def _rows_in_force(starts: Ints, step: int, calendar: Calendar) -> Ints:
    """For each part of each cycle, the row whose interval holds it, or -1."""
    if not len(starts):
        return np.full((calendar.cycles, 1), -1)
    ends = starts + step
    if step == DAY:
        # The day on which the clocks go back is an hour longer.
        ends[:-1] += HOUR * (np.diff(starts) == DAY + HOUR)
    part = int(np.gcd.reduce(starts - calendar.start, initial=np.gcd(step, calendar.cycle_seconds)))
    times = np.arange(calendar.start, calendar.end, part).reshape(calendar.cycles, -1)
    rows = np.searchsorted(starts, times, "right") - 1
    return np.where(times < ends[rows], rows, -1)
