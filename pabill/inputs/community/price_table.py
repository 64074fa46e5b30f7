"""Reading prices: the three flat ones of the options, or the prices table."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from pabill.billing.community import Calendar, Rule
from pabill.billing.units import MAX_PRICE, PRICE_PLACES, Price
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.cells.columns import Column, key_of, option_refusal
from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.intervals import spacing
from pabill.inputs.cells.numbers import decimal_mark, is_blank, number_in, split_unit
from pabill.inputs.community.given_prices import GivenPrices
from pabill.inputs.community.modes import required_prices
from pabill.inputs.community.prices import PriceList, PriceRows, refuse_absent_prices
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.inputs.sources.time_columns import ANY_STAMP, read_starts
from pabill.problems import Place, Problem, Warn

_TITLES = GivenPrices._fields
_UNIT = (
    r"(?:price|tariff|rate)?(?:in)?"
    r"(?:(?P<cents>c|ct|cents?|p|pence|rp)|eur|euros?|usd|aud|gbp|chf|cad|nzd)?"
    r"(?:per)?(?P<energy>[km]wh)?"
)
_PLAIN_UNIT = re.sub(r"\?P<\w+>", "?:", _UNIT)
_BLANK = -2 * MAX_PRICE
_BINARY_NOISE = Fraction(1, 10**6)
"""Of a price's last place: what a program leaves when it writes 0.3 as 0.30000000000000004."""


def prices_in(inputs: Inputs, rule: Rule, warn: Warn) -> PriceList:
    """The options are checked at once.

    A table is read only when its prices are asked for, so that a user hears of the readings,
    which decide the period, before hearing of the prices in it.
    """
    return _flat_prices(inputs, rule) or _UnreadTable(inputs, rule, warn)


@dataclass(frozen=True)
class _UnreadTable:
    inputs: Inputs
    rule: Rule
    warn: Warn

    def by_cycle(self, calendar: Calendar) -> list[GivenPrices]:
        return _read_table(self.inputs, self.rule, self.warn).by_cycle(calendar)


def _flat_prices(inputs: Inputs, rule: Rule) -> GivenPrices | None:
    """None if there is a prices table instead."""
    options = {"p2p": inputs.p2p, "retail": inputs.retail, "feed_in": inputs.feed_in}
    given = {name: str(value).strip() for name, value in options.items() if value is not None}
    if inputs.prices is not None:
        if given:
            raise InputError(Problem("community.prices_given_twice", Place(option="prices")))
        return None
    refuse_absent_prices(given, rule)
    return GivenPrices(**{name: _flat_price(name, text) for name, text in given.items()})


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
    titled = re.fullmatch(key_of(title) + _UNIT, key_of(column.title.replace("¢", "ct")))

    def price(text: str) -> int:
        if is_blank(text):
            return _BLANK
        number, unit = split_unit(text)
        own = re.fullmatch(_UNIT, unit)
        if own is None:
            raise ValueError(Problem("community.price_in_unknown_unit"))
        # What a cell says of its money or its energy goes before what the title says.
        money = own if unit != (own["energy"] or "") else titled
        energy = own["energy"] or (titled and titled["energy"])
        power = (-2 if money and money["cents"] else 0) + (-3 if energy == "mwh" else 0)
        return _price(number_in(number, mark), power)

    return column.ints(price)


def _read_table(inputs: Inputs, rule: Rule, warn: Warn) -> PriceRows:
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
    file = table.input_file.name
    column, stamps = read_starts(table)
    columns = {
        title: table.required(title, key_of(title) + _UNIT)
        for title in _TITLES
        if title in required_prices(rule) or table.optional(key_of(title) + _UNIT)
    }
    table.note_unused()
    mark = decimal_mark(list(columns.values()), inputs.decimal, table.default_mark)
    values = np.stack([_read_prices(cells, title, mark) for title, cells in columns.items()], 1)
    step = spacing(stamps.instants, file, column.lines) or HOUR

    order = np.argsort(stamps.instants, kind="stable")
    order = order[(values[order] != _BLANK).all(axis=1)]
    return PriceRows(
        file=file,
        titles=list(columns),
        starts=stamps.instants[order],
        seconds=step,
        values=values[order],
        lines=column.lines[order],
    )
