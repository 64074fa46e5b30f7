"""A household's workings: how each cycle's volumes and public values give its amount."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.billing.points import volumes_of
from pabill.billing.pricing import CyclePricing
from pabill.billing.units import PRICE_PLACES, SCALE, SCALED_PLACES, WH_PLACES
from pabill.billing.weights import scaled_statement

_AMOUNT_PLACES = 6
_SCALED_IN_LAST_PLACE: int = 10 ** (SCALED_PLACES - _AMOUNT_PLACES)

_TRADING_COLUMNS = {
    **dict.fromkeys(("traded_kwh", "metered_kwh", "deviation_kwh"), WH_PLACES),
    **dict.fromkeys(("p2p", "deviation_price"), PRICE_PLACES),
    "amount": _AMOUNT_PLACES,
}
_SHARING_COLUMNS = {
    **dict.fromkeys(("metered_in_kwh", "metered_out_kwh"), WH_PLACES),
    **dict.fromkeys(("community_in_kwh", "community_out_kwh"), WH_PLACES),
    **dict.fromkeys(("shared_in_kwh", "shared_out_kwh"), WH_PLACES),
    **dict.fromkeys(("p2p", "retail", "feed_in", "price_in", "price_out"), PRICE_PLACES),
    **dict.fromkeys(("charge", "credit", "amount"), _AMOUNT_PLACES),
}

Row = Sequence[int | None]
"""Each column's value in units of its last place; None where the cell is blank."""


class WrittenRow(NamedTuple):
    """A row as a file has it, which may be anything."""

    place: str
    start: int
    cells: Mapping[str, Decimal | None]
    note: str


class OwnDownload(NamedTuple):
    """A household as its own meter files have it. Its `gaps` are the cycles that they lack."""

    member: HouseholdVolumes
    meters: Sequence[str]
    has_dates: bool
    """Whether the member's own files say when it took part."""


def columns_for(rule: Rule) -> Mapping[str, int]:
    """The title and the decimal places of each column of numbers."""
    return _SHARING_COLUMNS if rule.shares else _TRADING_COLUMNS


def metered_columns(rule: Rule) -> Sequence[str]:
    """The columns that hold the readings of a household's first point and of its second."""
    return ("metered_in_kwh", "metered_out_kwh") if rule.shares else ("metered_kwh",)


def workings_of(member: HouseholdVolumes, cycles: Sequence[CyclePricing]) -> Iterator[Row]:
    rule = cycles[0].rule
    first, *second = volumes_of(member, rule)
    for number, cycle in enumerate(cycles):
        metered = first.metered[number]
        if number in member.unknown:
            yield [None] * len(columns_for(rule))
        elif rule.shares:
            yield _sharing_row(cycle, metered, second[0].metered[number] if second else 0)
        else:
            yield _trading_row(cycle, member.role, metered, first.traded[number])


def _trading_row(cycle: CyclePricing, role: Role, metered: int, traded: int) -> Row:
    amount = role.sign * scaled_statement(cycle, role, metered, traded)
    prices = cycle.prices.p2p, _rounded(cycle.scaled_prices[role], SCALE)
    return traded, metered, metered - traded, *prices, _rounded(amount, _SCALED_IN_LAST_PLACE)


def _sharing_row(cycle: CyclePricing, imported: int, exported: int) -> Row:
    volumes = {Role.CONSUMER: imported, Role.PROSUMER: exported}
    charge, credit = (scaled_statement(cycle, side, volumes[side], 0) for side in volumes)
    prices = cycle.prices
    tariffs = (None, None) if cycle.rule is Rule.SHARED_ONLY else (prices.retail, prices.feed_in)
    return (
        *volumes.values(),
        *map(cycle.total, volumes),
        *(_rounded(volumes[side] * cycle.scaled_shares[side], SCALE) for side in volumes),
        prices.p2p,
        *tariffs,
        *(_rounded(cycle.scaled_prices[side], SCALE) for side in volumes),
        *(_rounded(amount, _SCALED_IN_LAST_PLACE) for amount in (charge, credit, charge - credit)),
    )


def _rounded(value: int, unit: int) -> int:
    """Half to even, in whole numbers: a month of a large community has millions of these."""
    whole, rest = divmod(value, unit)
    return whole + (2 * rest + whole % 2 > unit)
