"""Each cycle's prices: from the prices table, or the three flat ones."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from pabill.billing.community import Calendar, Prices, Rule
from pabill.billing.units import MAX_PRICE, PRICE_PLACES, Price
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints, first
from pabill.inputs.cells.columns import Column, key_of, option_refusal
from pabill.inputs.cells.dates import DAY, HOUR
from pabill.inputs.cells.intervals import duration, spacing
from pabill.inputs.cells.numbers import decimal_mark, is_blank, number_in, split_unit
from pabill.inputs.cells.zones import moment
from pabill.inputs.community.gaps import stretches_of
from pabill.inputs.community.implausible_prices import GivenPrices, warn_of_implausible_prices
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.inputs.sources.time_columns import ANY_STAMP, read_starts
from pabill.problems import Place, Problem, Warn

_TITLES = ("p2p", "retail", "feed_in")
_UNIT = (
    r"(?:price|tariff|rate)?(?:in)?"
    r"(?:(?P<cents>c|ct|cents?|p|pence|rp)|eur|euros?|usd|aud|gbp|chf|cad|nzd)?"
    r"(?:per)?(?P<energy>[km]wh)?"
)
_PLAIN_UNIT = re.sub(r"\?P<\w+>", "?:", _UNIT)
_BLANK = -2 * MAX_PRICE
_BINARY_NOISE = Fraction(1, 10**6)
"""Of a price's last place: what a program leaves when it writes 0.3 as 0.30000000000000004."""


def prices_by_cycle(inputs: Inputs, calendar: Calendar, rule: Rule, warn: Warn) -> list[Prices]:
    flat = flat_prices(inputs, rule)
    given = [flat] * calendar.cycles if flat else _from_table(inputs, calendar, rule, warn)
    warn_of_implausible_prices(given, calendar, warn)
    return [prices.complete() for prices in given]


def flat_prices(inputs: Inputs, rule: Rule) -> GivenPrices | None:
    """None if there is a prices table instead."""
    options = {"p2p": inputs.p2p, "retail": inputs.retail, "feed_in": inputs.feed_in}
    given = {name: str(value).strip() for name, value in options.items() if value is not None}
    if inputs.prices is not None:
        if given:
            raise InputError(Problem("community.prices_given_twice", Place(option="prices")))
        return None
    if absent := [name for name in _TITLES[: _required(rule)] if name not in given]:
        raise InputError(
            Problem("community.no_price", Place(option=absent[0]), options=absent, rule=rule)
        )
    return GivenPrices(**{name: _flat_price(name, text) for name, text in given.items()})


def _required(rule: Rule) -> int:
    """How many of the three prices the rule bills with."""
    return 1 if rule is Rule.SHARED_ONLY else len(_TITLES)


def _flat_price(option: str, text: str) -> Price:
    try:
        return _price(number_in(text, "," if "," in text and "." not in text else "."), 0)
    except ValueError as error:
        raise option_refusal(option, text, error) from None


def _price(value: Decimal | None, power: int) -> Price:
    if value is None:
        raise ValueError(Problem("community.price_not_a_number"))
    exact = Fraction(value) * 10 ** (PRICE_PLACES + power)
    if abs(exact) > MAX_PRICE:
        largest = MAX_PRICE // 10**PRICE_PLACES
        raise ValueError(Problem("community.price_too_large", largest=largest))
    if abs(exact - round(exact)) > _BINARY_NOISE:
        raise ValueError(Problem("community.price_too_precise", places=PRICE_PLACES))
    return Price(round(exact))


def _read_prices(column: Column, title: str, mark: str) -> Ints:
    usual = re.fullmatch(key_of(title) + _UNIT, key_of(column.title.replace("¢", "ct")))

    def price(text: str) -> int:
        if is_blank(text):
            return _BLANK
        number, unit = split_unit(text)
        own = re.fullmatch(_UNIT, unit)
        if own is None:
            raise ValueError(Problem("community.price_in_unknown_unit"))
        # What a cell says of its money or its energy goes before what the title says.
        money = own if unit != (own["energy"] or "") else usual
        energy = own["energy"] or (usual and usual["energy"])
        power = (-2 if money and money["cents"] else 0) + (-3 if energy == "mwh" else 0)
        return _price(number_in(number, mark), power)

    return column.ints(price)


def _from_table(inputs: Inputs, calendar: Calendar, rule: Rule, warn: Warn) -> list[GivenPrices]:
    header = ",".join(("timestamp", *_TITLES))
    table = open_table(
        str(inputs.prices),
        header,
        ANY_STAMP,
        "(?:p2p|retail|feedin).*",
        options=inputs,
        warn=warn,
        gaps=True,
    )
    table.refuse_misspellings({title: key_of(title) + _PLAIN_UNIT for title in _TITLES})
    file = table.document.name
    column, stamps = read_starts(table)
    columns = {
        title: table.required(title, key_of(title) + _UNIT)
        for place, title in enumerate(_TITLES)
        if place < _required(rule) or table.optional(key_of(title) + _UNIT)
    }
    table.note_unused()
    mark = decimal_mark(list(columns.values()), inputs.decimal, table.usual_mark)
    values = np.stack([_read_prices(cells, title, mark) for title, cells in columns.items()], 1)
    step = spacing(stamps.instants, file, column.lines) or HOUR

    order = np.argsort(stamps.instants, kind="stable")
    order = order[(values[order] != _BLANK).all(axis=1)]
    starts, values, lines = stamps.instants[order], values[order], column.lines[order]
    changes = (np.diff(values, axis=0) != 0).any(axis=1)
    if (row := first(changes & (np.diff(starts) == 0))) is not None:
        raise InputError(
            Problem(
                "community.prices_conflict",
                Place(file, int(lines[row])),
                other_line=int(lines[row + 1]),
                start=moment(starts[row], calendar.zone),
            )
        )
    rows = _rows_in_force(starts, step, calendar)
    if (missing := rows.min(axis=1) < 0).any():
        raise InputError(
            Problem(
                "community.prices_missing",
                Place(file, option="prices"),
                stretches=stretches_of(missing, calendar),
                length=duration(step),
            )
        )
    varies = (values[rows] != values[rows[:, :1]]).any(axis=(1, 2))
    if (cycle := first(varies)) is not None:
        raise InputError(
            Problem(
                "community.prices_change_in_cycle",
                Place(file, int(lines[rows[cycle, 0]]), option="cycle"),
                start=moment(calendar.start_of(cycle), calendar.zone),
            )
        )
    return [
        GivenPrices(**dict(zip(columns, row, strict=True))) for row in values[rows[:, 0]].tolist()
    ]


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
