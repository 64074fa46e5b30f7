"""The lines of a statement: so many kWh at such a price."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.billing.points import PointVolumes, volumes_of
from pabill.billing.pricing import CyclePricing
from pabill.billing.statements import Statement, shared_by_cycle
from pabill.billing.units import SCALE, Cents, Wh, to_cents

_MOST_PRICES = 3
"""Energy of one kind at more prices than this is one line, at their average."""

_SHARED = {Role.CONSUMER: "shared_used", Role.PROSUMER: "shared_delivered"}
_REST = {Role.CONSUMER: "from_grid", Role.PROSUMER: "to_grid"}
_TRADES = ("bought", "sold")
_DEVIATIONS = ("above_trade", "below_trade")
_UNTRADED = ("used", "delivered")


class Line(NamedTuple):
    label: str
    """Its name under `line` in a language's file, like a group's title."""
    volume: Wh
    price: Fraction
    average: bool
    amount: Cents
    """Positive when the household pays."""


class Group(NamedTuple):
    """The lines of one point, which is rounded as a whole."""

    title: str
    lines: Sequence[Line]
    total: Cents

    @property
    def rounding(self) -> Cents:
        return Cents(self.total - sum(line.amount for line in self.lines))


def groups_of(
    statement: Statement, member: HouseholdVolumes | None, cycles: Sequence[CyclePricing]
) -> list[Group]:
    """Without the household's readings, the groups have their totals and no lines."""
    rule = cycles[0].rule
    totals = {"energy": statement.energy}
    if rule.shares:
        totals = {"charge": Cents(statement.charge or 0)}
        if statement.role is Role.PROSUMER:
            totals["credit"] = Cents(-(statement.credit or 0))
    points = volumes_of(member, rule) if member else []
    lines = [list((_sharing if rule.shares else _trading)(point, cycles)) for point in points]
    return [
        Group(title, lines[place] if lines else (), total)
        for place, (title, total) in enumerate(totals.items())
    ]


def _sharing(point: PointVolumes, cycles: Sequence[CyclePricing]) -> Iterator[Line]:
    side, shared = point.side, shared_by_cycle(point, cycles)
    yield from _lines(_SHARED[side], side.sign, shared, (c.prices.p2p * SCALE for c in cycles))
    if cycles[0].rule is Rule.SHARED:
        rest = [metered * SCALE - part for metered, part in zip(point.metered, shared, strict=True)]
        tariffs = (c.prices.retail if side is Role.CONSUMER else c.prices.feed_in for c in cycles)
        yield from _lines(_REST[side], side.sign, rest, (tariff * SCALE for tariff in tariffs))


def _trading(point: PointVolumes, cycles: Sequence[CyclePricing]) -> Iterator[Line]:
    side, metered, traded = point
    deviations = [volume - trade for volume, trade in zip(metered, traded, strict=True)]
    for labels, volumes, prices in (
        (_TRADES, traded, [cycle.prices.p2p * SCALE for cycle in cycles]),
        (
            _DEVIATIONS if any(traded) else _UNTRADED,
            deviations,
            [c.scaled_prices[side] for c in cycles],
        ),
    ):
        for label, sign in zip(labels, (1, -1), strict=True):
            one_way = [max(sign * side.sign * volume, 0) * SCALE for volume in volumes]
            yield from _lines(label, sign, one_way, prices)


def _lines(label: str, sign: int, volumes: Iterable[int], prices: Iterable[int]) -> Iterator[Line]:
    """Each cycle's volume and price are both SCALE times their usual units."""
    at_price: Counter[int] = Counter()
    for volume, price in zip(volumes, prices, strict=True):
        if volume:
            at_price[price] += volume
    average = len(at_price) > _MOST_PRICES
    for part in [at_price.items()] if average else ([item] for item in sorted(at_price.items())):
        volume, cost = sum(v for _, v in part), sum(price * v for price, v in part)
        amount = to_cents(Fraction(sign * cost, SCALE * SCALE))
        yield Line(
            label,
            Wh(round(Fraction(volume, SCALE))),
            Fraction(cost, volume * SCALE),
            average,
            amount,
        )
