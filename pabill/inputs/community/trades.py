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
    kwh_text,
    power_in_title,
    read_energy,
    to_wh,
)
from pabill.inputs.cells.intervals import duration_text
from pabill.inputs.cells.names import HOUSEHOLD, read_name
from pabill.inputs.cells.numbers import decimal_mark
from pabill.inputs.cells.zones import time_text
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.inputs.sources.time_columns import ANY_STAMP, read_starts
from pabill.problems import Warn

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

    def place(self, row: int) -> str:
        return f"{self.households.file}, line {self.households.lines[row]}"

    def sellers(self, calendar: Calendar) -> set[str]:
        selling = self.households.only(self.within(calendar) & (self.sold > 0))
        return set(selling.parse(read_name))

    def within(self, calendar: Calendar) -> Flags:
        return (self.starts >= calendar.start) & (self.starts < calendar.end)


def refuse_trades(inputs: Inputs, rule: Rule) -> None:
    if rule.shares and inputs.trades:
        raise InputError(
            "--rule shared bills what was metered, and nothing is traded: leave out --trades"
        )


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
        warn(f"{table.document.name}: has no rows, so nothing is traded")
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
                f"{trades.place(rows[0])}: {name} is an unknown household in this period; "
                "correct the name, or add its readings and its row in the members table"
            )
        cycles = (trades.starts[rows] - calendar.start) // calendar.cycle_seconds
        if (row := first(~present[name][cycles])) is not None:
            raise InputError(
                f"{trades.place(rows[row])}: {name} trades at a time when it is not a member; "
                "correct the trade, or its dates in the members table"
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
        warn(f"{file}: {(~within).sum():,} of {len(within):,} rows lie outside the period")
    if (row := first(within & ((trades.starts - calendar.start) % _FINEST_STEP != 0))) is not None:
        raise InputError(f"{trades.place(row)}: the time is not the start of a cycle; correct it")
    if (step := trades.step) and step > calendar.cycle_seconds:
        warn(
            f"{file}: the trades are {duration_text(step)} apart, but each counts for one cycle "
            f"of {duration_text(calendar.cycle_seconds)}; if they last longer, change --cycle"
        )


def _without_repeats(trades: Trades, rows: Ints, calendar: Calendar) -> Ints:
    rows = rows[np.argsort(trades.starts[rows], kind="stable")]
    repeat = np.diff(trades.starts[rows]) == 0
    differs = (np.diff(trades.bought[rows]) != 0) | (np.diff(trades.sold[rows]) != 0)
    if (at := first(repeat & differs)) is not None:
        one, other = rows[at : at + 2]
        raise InputError(
            f"{trades.place(one)} and line {trades.households.lines[other]}: a household has two "
            f"different trades at {time_text(trades.starts[one], calendar.zone)}; "
            "keep one row, with their sum if both are real"
        )
    return rows[np.concatenate(([True], ~repeat))]


def _net_purchases(trades: Trades, rows: Ints, cycles: Ints, count: int) -> Ints:
    net = trades.bought[rows] - trades.sold[rows]
    # Checked in Wh first, because the exact sum of such volumes could overflow.
    if (
        cycle := first(abs(totals(cycles, net // PER_WH, count)) > MAX_ENERGY // PER_WH)
    ) is not None:
        row = rows[np.argmax(cycles == cycle)]
        raise InputError(f"{trades.place(row)}: the cycle's trades are more than can be billed")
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
    lines = [
        f"  {time_text(calendar.start_of(cycle), calendar.zone)}, from line "
        f"{trades.households.lines[np.argmax(cycles == cycle)]}: "
        f"{kwh_text(int(bought[cycle]) * PER_WH)} kWh bought, "
        f"{kwh_text(int(sold[cycle]) * PER_WH)} kWh sold"
        for cycle in unbalanced[:_UNBALANCED_SHOWN]
    ]
    if len(unbalanced) > _UNBALANCED_SHOWN:
        lines.append(f"  and {len(unbalanced) - _UNBALANCED_SHOWN:,} more cycles")
    raise InputError(
        f"{trades.households.file}: the trades do not balance; make each cycle's purchases "
        "equal its sales, in whole Wh:\n" + "\n".join(lines)
    )
