"""The lines of a statement: so many kWh at such a price."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from pabill.billing.community import Role
from pabill.billing.points import PointVolumes
from pabill.billing.pricing import CyclePricing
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


def shared_lines(
    side: Role, shared: Sequence[int], cycles: Sequence[CyclePricing]
) -> Iterator[Line]:
    """`shared` is what `shared_by_cycle` gives."""
    return _lines(_SHARED[side], side.sign, shared, (cycle.prices.p2p * SCALE for cycle in cycles))


def grid_lines(
    point: PointVolumes, shared: Sequence[int], cycles: Sequence[CyclePricing]
) -> Iterator[Line]:
    """What was metered and not shared, at the retail or the feed-in price."""
    side = point.side
    rest = (metered * SCALE - part for metered, part in zip(point.metered, shared, strict=True))
    tariffs = (c.prices.retail if side is Role.CONSUMER else c.prices.feed_in for c in cycles)
    return _lines(_REST[side], side.sign, rest, (tariff * SCALE for tariff in tariffs))


def trading_lines(point: PointVolumes, cycles: Sequence[CyclePricing]) -> Iterator[Line]:
    side, metered, traded = point
    p2p_prices = [cycle.prices.p2p * SCALE for cycle in cycles]
    yield from _lines_each_way(_TRADES, side, traded, p2p_prices)
    deviations = [volume - trade for volume, trade in zip(metered, traded, strict=True)]
    deviation_prices = [cycle.scaled_prices[side] for cycle in cycles]
    labels = _DEVIATIONS if any(traded) else _UNTRADED
    yield from _lines_each_way(labels, side, deviations, deviation_prices)


def _lines_each_way(
    labels: tuple[str, str], side: Role, volumes: Sequence[int], prices: Sequence[int]
) -> Iterator[Line]:
    """The energy that the household took, and then the energy that it gave."""
    for label, sign in zip(labels, (1, -1), strict=True):
        one_way = [max(sign * side.sign * volume, 0) * SCALE for volume in volumes]
        yield from _lines(label, sign, one_way, prices)


def _lines(label: str, sign: int, volumes: Iterable[int], prices: Iterable[int]) -> Iterator[Line]:
    """Each cycle's volume and price are both SCALE times their usual units."""
    at_price: Counter[int] = Counter()
    for volume, price in zip(volumes, prices, strict=True):
        if volume:
            at_price[price] += volume

    def line(volume: int, cost: int, *, average: bool) -> Line:
        return Line(
            label=label,
            volume=Wh(round(Fraction(volume, SCALE))),
            price=Fraction(cost, volume * SCALE),
            average=average,
            amount=to_cents(Fraction(sign * cost, SCALE * SCALE)),
        )

    if len(at_price) > _MOST_PRICES:
        cost = sum(price * volume for price, volume in at_price.items())
        yield line(at_price.total(), cost, average=True)
    else:
        for price, volume in sorted(at_price.items()):
            yield line(volume, price * volume, average=False)
