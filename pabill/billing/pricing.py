"""The price table: what a deviation costs, given the two sides' total deviations.

Under sharing nothing is traded, so a point's deviation is all that it metered.
"""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

from pabill.billing.community import SIDES, Prices, Role, Rule
from pabill.billing.units import SCALE, Amount, Wh


class Mode(StrEnum):
    BALANCED = "balanced"
    SHORTAGE = "shortage"
    SURPLUS = "surplus"


@dataclass(frozen=True)
class CyclePricing:
    """All that is public about a cycle. Deviation prices are exact millionths for one kWh."""

    rule: Rule
    prices: Prices
    total_consumer_deviation: Wh
    total_prosumer_deviation: Wh
    mode: Mode
    consumer_price: Fraction
    prosumer_price: Fraction
    supplier_balance: Amount

    def deviation_price(self, role: Role) -> Fraction:
        return self.consumer_price if role is Role.CONSUMER else self.prosumer_price

    def total(self, side: Role) -> Wh:
        return (
            self.total_consumer_deviation
            if side is Role.CONSUMER
            else self.total_prosumer_deviation
        )

    @cached_property
    def scaled_prices(self) -> dict[Role, int]:
        """Each side's price as it is billed: scaled units for one Wh."""
        return {side: round(self.deviation_price(side) * SCALE) for side in SIDES}

    @property
    def shared(self) -> Wh:
        """Under sharing, the energy that went from members to members."""
        return shared_energy(self.total_consumer_deviation, self.total_prosumer_deviation)

    @cached_property
    def scaled_shares(self) -> dict[Role, int]:
        """Under sharing, the part of each side's volume that was shared, in 1/SCALE."""
        return {side: round(Fraction(self.shared * SCALE, self.total(side) or 1)) for side in SIDES}

    @property
    def leaves_tariff_range(self) -> bool:
        """Whether a blended price lies outside all three of the cycle's own prices."""
        if self.rule.shares:
            return False
        tariffs = (self.prices.feed_in, self.prices.p2p, self.prices.retail)
        return any(
            not min(tariffs) <= price <= max(tariffs)
            for price in (self.consumer_price, self.prosumer_price)
        )


def price_cycle(rule: Rule, prices: Prices, consumers: int, prosumers: int) -> CyclePricing:
    """Price a cycle from its total deviations in Wh, the paper's Dev_C^Tot and Dev_P^Tot."""
    if prosumers == consumers:
        mode, grid_price = Mode.BALANCED, prices.p2p
    elif prosumers < consumers:
        mode, grid_price = Mode.SHORTAGE, prices.retail
    else:
        mode, grid_price = Mode.SURPLUS, prices.feed_in
    balance = (consumers - prosumers) * grid_price
    if rule.shares:
        side_prices, balance = _sharing(rule, prices, consumers, prosumers)
    elif mode is Mode.SURPLUS:
        side_prices = _surplus_prices(rule, prices, consumers, prosumers)
    else:
        side_prices = Fraction(grid_price), Fraction(grid_price)
    totals = Wh(consumers), Wh(prosumers)
    return CyclePricing(rule, prices, *totals, mode, *side_prices, Amount(balance))


def shared_energy(imported: int, exported: int) -> Wh:
    """Only a false meter can make a total negative, and then nothing is shared."""
    return Wh(max(min(imported, exported), 0))


def _sharing(
    rule: Rule, prices: Prices, imported: int, exported: int
) -> tuple[tuple[Fraction, Fraction], int]:
    """Each side's price for a metered kWh, and the supplier's balance."""
    shared = shared_energy(imported, exported)
    retail, feed_in = (0, 0) if rule is Rule.SHARED_ONLY else (prices.retail, prices.feed_in)
    charged = shared * prices.p2p + (imported - shared) * retail
    credited = shared * prices.p2p + (exported - shared) * feed_in
    return (Fraction(charged, imported or 1), Fraction(credited, exported or 1)), charged - credited


def _surplus_prices(
    rule: Rule, prices: Prices, consumers: int, prosumers: int
) -> tuple[Fraction, Fraction]:
    p2p, feed_in = Fraction(prices.p2p), Fraction(prices.feed_in)

    def blend(shared: int, total: int) -> Fraction:
        return (shared * p2p + (total - shared) * feed_in) / total

    if prosumers == 0:
        return feed_in, feed_in
    if rule is Rule.PAPER or consumers >= 0:
        return p2p, blend(consumers, prosumers)
    if prosumers > 0:
        return feed_in, feed_in
    return blend(prosumers, consumers), p2p
