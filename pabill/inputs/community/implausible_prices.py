"""Prices that can be billed, and are probably not what was meant."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from pabill.billing.community import Calendar
from pabill.billing.units import PRICE_PLACES, price_text
from pabill.inputs.community.given_prices import GivenPrices
from pabill.problems import Place, Problem, Warn

_DEAREST_WITHOUT_A_TARIFF = 2 * 10**PRICE_PLACES
"""Few currencies have a kWh cost more, and a price in cents nearly always does."""


def warn_of_implausible_prices(
    cycles: Sequence[GivenPrices], calendar: Calendar, warn: Warn
) -> None:
    for check in (_swapped, _out_of_range):
        problems = {prices: check(prices) for prices in set(cycles)}
        found = [number for number, prices in enumerate(cycles) if problems[prices]]
        if not found or (problem := problems[cycles[found[0]]]) is None:
            continue
        if len(problems) > 1:
            problem = Problem(
                "community.prices_implausible_in_cycles",
                Place(option="prices"),
                count=len(found),
                cycles=len(cycles),
                first=calendar.local_time(found[0]),
                problem=problem,
            )
        warn(problem)


def _swapped(prices: GivenPrices) -> Problem | None:
    _, retail, feed_in = prices
    if retail is None or feed_in is None or feed_in <= retail:
        return None
    return Problem(
        "community.feed_in_above_retail",
        Place(option="feed_in"),
        feed_in=_per_kwh(feed_in),
        retail=_per_kwh(retail),
    )


def _out_of_range(prices: GivenPrices) -> Problem | None:
    p2p, retail, feed_in = prices
    if (
        retail is not None
        and feed_in is not None
        and min(retail, feed_in) <= p2p <= max(retail, feed_in)
    ):
        return None
    place = Place(option="p2p")
    if_cents = _per_kwh(Fraction(p2p, 100))
    if retail is not None and p2p > retail:
        return Problem(
            "community.p2p_above_retail",
            place,
            p2p=_per_kwh(p2p),
            retail=_per_kwh(retail),
            if_cents=if_cents if 10 * retail < p2p <= 100 * retail else None,
        )
    if feed_in is not None and p2p < feed_in:
        return Problem(
            "community.p2p_below_feed_in", place, p2p=_per_kwh(p2p), feed_in=_per_kwh(feed_in)
        )
    if retail is None and p2p > _DEAREST_WITHOUT_A_TARIFF:
        return Problem("community.p2p_high", place, p2p=_per_kwh(p2p), if_cents=if_cents)
    return None


def _per_kwh(price: int | Fraction) -> Decimal:
    return Decimal(price_text(price))
