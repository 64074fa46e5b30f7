"""Each household's traded volumes: from the trades table, or from the simple market."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pabill.billing.community import Calendar, Role, Rule
from pabill.billing.market import bid, clear_pro_rata
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, first, groups, totals
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.energy import (
    ANY_UNIT,
    MAX_ENERGY,
    PER_WH,
    in_kwh,
    power_in_title,
    read_energy,
    to_wh,
)
from pabill.inputs.cells.intervals import duration
from pabill.inputs.cells.names import HOUSEHOLD, read_name
from pabill.inputs.cells.numbers import decimal_mark
from pabill.inputs.cells.zones import moment
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.inputs.sources.time_columns import ANY_STAMP, read_starts
from pabill.problems import Place, Problem, Warn

_HEADER = "timestamp,household,bought_kwh,sold_kwh"
_BOUGHT, _SOLD = f"bought{ANY_UNIT}", f"sold{ANY_UNIT}"
_FINEST_STEP = 300
_UNBALANCED_SHOWN = 10


@dataclass(frozen=True)
class Trades:
    households: Column
    starts: Ints
    bought: Ints
    sold: Ints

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


def refuse_trades(inputs: Inputs, rule: Rule) -> None:
    if rule.shares and inputs.trades:
        raise InputError(Problem("community.trades_under_sharing", Place(option="trades")))


def read_trades(path: str, inputs: Inputs, warn: Warn) -> Trades:
    table = open_table(path, _HEADER, ANY_STAMP, f"{_BOUGHT}|{_SOLD}", options=inputs, warn=warn)
    table.refuse_misspellings({"household": HOUSEHOLD, "bought_kwh": _BOUGHT, "sold_kwh": _SOLD})
    households = table.required("household", HOUSEHOLD)
    _, stamps = read_starts(table, households.codes)
    columns = [table.required("bought_kwh", _BOUGHT), table.required("sold_kwh", _SOLD)]
    mark = decimal_mark(columns, inputs.decimal, table.usual_mark)
    # A blank is no trade, as a missing row is; if it hid one, the cycle will not balance.
    bought, sold = (
        np.maximum(read_energy(column, mark, power_in_title(table.place, column)), 0)
        for column in columns
    )
    table.note_unused()
    if not len(bought):
        warn(Problem("community.no_trades", Place(table.document.name)))
    return Trades(households, stamps.instants, bought, sold)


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
    if (row := first(within & ((trades.starts - calendar.start) % _FINEST_STEP != 0))) is not None:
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
    if (
        cycle := first(abs(totals(cycles, net // PER_WH, count)) > MAX_ENERGY // PER_WH)
    ) is not None:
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
