"""Each household's traded volumes: from the trades table, or from the simple market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pabill.billing.community import Calendar, Role
from pabill.billing.market import bid, clear_pro_rata
from pabill.billing.units import MAX_VOLUME
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, first, groups, totals
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.energy import (
    MAX_ENERGY,
    PER_WH,
    from_wh,
    in_kwh,
    to_wh,
)
from pabill.inputs.cells.intervals import duration
from pabill.inputs.cells.names import read_name
from pabill.inputs.cells.zones import moment
from pabill.problems import Place, Problem, Warn

_SHORTEST_STEP = 300
_UNBALANCED_SHOWN = 10


@dataclass(frozen=True)
class Trades:
    households: Column
    starts: Ints
    bought: Ints
    sold: Ints

    @classmethod
    def from_wh(
        cls, purchases: Mapping[str, Sequence[int]], *, start: int, seconds: int, source: str
    ) -> "Trades":
        """Each household's net purchases, every `seconds` from the Unix time `start`.

        A sale is negative. Problems name `source` as those of `Series.from_wh` do.
        """
        counts = [len(wh) for wh in purchases.values()]
        positions = np.array([at for count in counts for at in range(count)], np.int64)
        every_value = [value for wh in purchases.values() for value in wh]
        net = from_wh(every_value, Place(source), least=-MAX_VOLUME)
        households = Column(
            file=source,
            title="household",
            texts=list(purchases),
            codes=np.repeat(np.arange(len(counts)), counts),
            lines=positions + 1,
        )
        return cls(
            households,
            starts=start + positions * seconds,
            bought=np.maximum(net, 0),
            sold=np.maximum(-net, 0),
        )

    @property
    def step(self) -> int | None:
        """The longest part of an hour that the times fit; None if there are too few to show it."""
        steps = np.diff(np.unique(self.starts))
        return int(np.gcd.reduce(steps, initial=HOUR)) if len(steps) else None

    def place(self, row: int) -> Place:
        return self.households.place(row)

    def sellers(self, calendar: Calendar) -> set[str]:
        selling = self.households.only(self.within(calendar) & (self.sold > 0))
        return set(selling.parse(read_name))

    def within(self, calendar: Calendar) -> Flags:
        return (self.starts >= calendar.start) & (self.starts < calendar.end)


def traded_by_cycle(
    trades: Trades, calendar: Calendar, present: Mapping[str, Flags], warn: Warn
) -> dict[str, Ints]:
    """Wh of net purchases for each household in `present`, which marks its cycles as a member."""
    within = trades.within(calendar)
    _note_mismatch(trades, calendar, within, warn)
    names = trades.households.parse(read_name)
    traded = {name: np.zeros(calendar.cycles, np.int64) for name in present}
    active = np.flatnonzero(within)
    for code, positions in groups(trades.households.codes[active]):
        rows = _without_repeats(trades, active[positions], calendar)
        rows = rows[(trades.bought[rows] > 0) | (trades.sold[rows] > 0)]
        if not len(rows):
            continue
        name = names[code]
        if name not in present:
            raise InputError(
                Problem("community.trader_unknown", trades.place(rows[0]), household=name)
            )
        cycles = (trades.starts[rows] - calendar.start) // calendar.cycle_seconds
        if (row := first(~present[name][cycles])) is not None:
            raise InputError(
                Problem("community.trader_not_a_member", trades.place(rows[row]), household=name)
            )
        traded[name] += _net_purchases(trades, rows, cycles, calendar.cycles)
    _check_balance(trades, traded, calendar)
    return traded


def simple_market(day_before: Mapping[str, Ints], roles: Mapping[str, Role]) -> dict[str, Ints]:
    """Wh of net purchases, from each household's net import of 24 hours before."""
    names = sorted(day_before)
    sides = [roles[name] for name in names]
    table = np.stack([day_before[name] for name in names], axis=1)
    for cycle in table:
        cycle[:] = clear_pro_rata(list(map(bid, sides, cycle.tolist())))
    return dict(zip(names, table.T, strict=True))


def _note_mismatch(trades: Trades, calendar: Calendar, within: Flags, warn: Warn) -> None:
    file = trades.households.file
    if not within.all():
        warn(
            Problem(
                "community.trades_outside_period",
                Place(file),
                outside=int((~within).sum()),
                rows=len(within),
            )
        )
    if (
        row := first(within & ((trades.starts - calendar.start) % _SHORTEST_STEP != 0))
    ) is not None:
        raise InputError(Problem("community.trade_off_cycle", trades.place(row)))
    if (step := trades.step) and step > calendar.cycle_seconds:
        warn(
            Problem(
                "community.trades_further_apart",
                Place(file, option="cycle"),
                spacing=duration(step),
                cycle=duration(calendar.cycle_seconds),
            )
        )


def _without_repeats(trades: Trades, rows: Ints, calendar: Calendar) -> Ints:
    rows = rows[np.argsort(trades.starts[rows], kind="stable")]
    repeat = np.diff(trades.starts[rows]) == 0
    differs = (np.diff(trades.bought[rows]) != 0) | (np.diff(trades.sold[rows]) != 0)
    if (at := first(repeat & differs)) is not None:
        one, other = rows[at : at + 2]
        raise InputError(
            Problem(
                "community.trades_conflict",
                trades.place(one),
                other_line=int(trades.households.lines[other]),
                start=moment(trades.starts[one], calendar.zone),
            )
        )
    return rows[np.concatenate(([True], ~repeat))]


def _net_purchases(trades: Trades, rows: Ints, cycles: Ints, count: int) -> Ints:
    net = trades.bought[rows] - trades.sold[rows]
    # Checked in Wh first, because the exact sum of such volumes could overflow.
    too_large = abs(totals(cycles, net // PER_WH, count)) > MAX_ENERGY // PER_WH
    if (cycle := first(too_large)) is not None:
        row = rows[np.argmax(cycles == cycle)]
        raise InputError(Problem("community.trades_too_large", trades.place(row)))
    return to_wh(totals(cycles, net, count))


def _check_balance(trades: Trades, traded: dict[str, Ints], calendar: Calendar) -> None:
    bought, sold = np.zeros((2, calendar.cycles), np.int64)
    for volumes in traded.values():
        bought += np.maximum(volumes, 0)
        sold += np.maximum(-volumes, 0)
    unbalanced = np.flatnonzero(bought != sold).tolist()
    if not unbalanced:
        return
    cycles = (trades.starts - calendar.start) // calendar.cycle_seconds
    examples = [
        Problem(
            "community.unbalanced_cycle",
            trades.place(int(np.argmax(cycles == cycle))),
            start=calendar.local_time(cycle),
            bought_kwh=in_kwh(int(bought[cycle]) * PER_WH),
            sold_kwh=in_kwh(int(sold[cycle]) * PER_WH),
        )
        for cycle in unbalanced[:_UNBALANCED_SHOWN]
    ]
    raise InputError(
        Problem(
            "community.trades_unbalanced",
            Place(trades.households.file),
            examples=examples,
            more=len(unbalanced) - len(examples),
        )
    )
