"""The price table: what a deviation costs, given the two sides' total deviations."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from pabill.billing.community import Prices, Role
from pabill.billing.units import Amount, Wh


class Rule(StrEnum):
    PAPER = "paper"
    BOUNDED = "bounded"


class Mode(StrEnum):
    BALANCED = "balanced"
    SHORTAGE = "shortage"
    SURPLUS = "surplus"


@dataclass(frozen=True)
class CyclePricing:
    """All that is public about a cycle. Deviation prices are exact millionths for one kWh."""

    prices: Prices
    total_consumer_deviation: Wh
    total_prosumer_deviation: Wh
    mode: Mode
    consumer_price: Fraction
    prosumer_price: Fraction
    supplier_balance: Amount

    def deviation_price(self, role: Role) -> Fraction:
        return self.consumer_price if role is Role.CONSUMER else self.prosumer_price

    @property
    def leaves_tariff_range(self) -> bool:
        """Whether a blended price lies outside all three of the cycle's own prices."""
        tariffs = (self.prices.feed_in, self.prices.p2p, self.prices.retail)
        return any(
            not min(tariffs) <= price <= max(tariffs)
            for price in (self.consumer_price, self.prosumer_price)
        )


def price_cycle(rule: Rule, prices: Prices, consumers: int, prosumers: int) -> CyclePricing:
    """Price a cycle from its total deviations in Wh, the paper's Dev_C^Tot and Dev_P^Tot."""
    if prosumers == consumers:
        mode, grid_price = Mode.BALANCED, prices.p2p
        consumer_price = prosumer_price = Fraction(prices.p2p)
    elif prosumers < consumers:
        mode, grid_price = Mode.SHORTAGE, prices.retail
        consumer_price = prosumer_price = Fraction(prices.retail)
    else:
        mode, grid_price = Mode.SURPLUS, prices.feed_in
        consumer_price, prosumer_price = _surplus_prices(rule, prices, consumers, prosumers)
    balance = Amount((consumers - prosumers) * grid_price)
    return CyclePricing(
        prices, Wh(consumers), Wh(prosumers), mode, consumer_price, prosumer_price, balance
    )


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
