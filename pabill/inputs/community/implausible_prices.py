"""Prices that can be billed, and are probably not what was meant."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from pabill.billing.community import Calendar, Prices
from pabill.billing.units import PRICE_PLACES, Price, price_text
from pabill.inputs.cells.zones import time_text
from pabill.problems import Warn

_DEAREST_WITHOUT_A_TARIFF = 2 * 10**PRICE_PLACES
"""Few currencies have a kWh cost more, and a price in cents nearly always does."""


class GivenPrices(NamedTuple):
    p2p: Price
    retail: Price | None = None
    feed_in: Price | None = None

    def complete(self) -> Prices:
        return Prices(*(self.p2p if price is None else price for price in self))


def warn_of_implausible_prices(
    cycles: Sequence[GivenPrices], calendar: Calendar, warn: Warn
) -> None:
    for slip in (_swapped, _out_of_range):
        said = {prices: slip(prices) for prices in set(cycles)}
        if found := [number for number, prices in enumerate(cycles) if said[prices]]:
            where = ""
            if len(said) > 1:
                first = time_text(calendar.start_of(found[0]), calendar.zone)
                where = f"in {len(found):,} of {len(cycles):,} cycles, first at {first}, "
            warn(f"{where}{said[cycles[found[0]]]}")


def _swapped(prices: GivenPrices) -> str | None:
    _, retail, feed_in = prices
    if retail is None or feed_in is None or feed_in <= retail:
        return None
    return (
        f"the feed-in price of {price_text(feed_in)} is above the retail price of "
        f"{price_text(retail)}. If they are swapped, give what members pay their supplier as "
        "retail, and what they get from it as feed-in."
    )


def _out_of_range(prices: GivenPrices) -> str | None:
    p2p, retail, feed_in = prices
    if (
        retail is not None
        and feed_in is not None
        and min(retail, feed_in) <= p2p <= max(retail, feed_in)
    ):
        return None
    ours = f"the p2p price of {price_text(p2p)}"
    in_cents = f"If that is in cents, give {price_text(Fraction(p2p, 100))}"
    if retail is not None and p2p > retail:
        advice = in_cents if p2p <= 100 * retail and p2p > 10 * retail else "Check both"
        return (
            f"{ours} is above the retail price of {price_text(retail)}, so members who buy pay "
            f"more than they would alone. {advice}."
        )
    if feed_in is not None and p2p < feed_in:
        return (
            f"{ours} is below the feed-in price of {price_text(feed_in)}, so members who sell get "
            "less than they would alone. Check both, and that all prices are in the same unit."
        )
    if retail is None and p2p > _DEAREST_WITHOUT_A_TARIFF:
        return f"{ours} is high for one kWh. {in_cents}; if it is right, add the retail price."
    return None
