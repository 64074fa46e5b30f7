"""Prices as the whole numbers that a ciphertext can be multiplied by.

A blended price is a fraction, and a month of fractions has no common denominator that fits a
key. So it is carried to twelve more places, in *scaled* units of 10^-21 of the currency.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from pabill.billing.community import SIDES, Role
from pabill.billing.pricing import CyclePricing
from pabill.billing.units import SCALE, Cents, to_cents

SCALED_CENT = 10**19
_NOISE = 10**9


class Weights(NamedTuple):
    """`statement = traded × trade + deviation × deviation`, in scaled units or in billionths."""

    trade: int
    deviation: int
    scaled: bool


def weights_for(pricing: CyclePricing, role: Role) -> Weights:
    price = pricing.deviation_price(role)
    if price.denominator == 1:
        return Weights(pricing.prices.p2p, price.numerator, scaled=False)
    return Weights(pricing.prices.p2p * SCALE, pricing.scaled_prices[role], scaled=True)


def net_of_statements(pricing: CyclePricing) -> int:
    """A cycle's bills less its revenues in scaled units. Balanced trades cancel out of it."""
    return sum(side.sign * pricing.total(side) * pricing.scaled_prices[side] for side in SIDES)


def scaled_statement(pricing: CyclePricing, side: Role, metered: int, traded: int) -> int:
    """A point's statement for one cycle in scaled units: what its ciphertext adds to the sum."""
    return traded * pricing.prices.p2p * SCALE + (metered - traded) * pricing.scaled_prices[side]


def scaled_to_cents(scaled: int) -> Cents:
    """Round an accumulated statement, half to even.

    The last nine digits hold only the blends' error, at most half a unit for each Wh of
    deviation. Dropping them first lets an exact half cent be seen as one.
    """
    return to_cents(Fraction(round(Fraction(scaled, _NOISE)) * _NOISE, SCALE))


def possible_cents(own_share: int, other_cents: int) -> range:
    """What a statement can round to, from one share and the whole cents of the other."""
    least = own_share + other_cents * SCALED_CENT
    return range(scaled_to_cents(least), scaled_to_cents(least + SCALED_CENT - 1) + 1)


def nearer_cents(own_share: int, other_cents: int) -> Cents:
    """The likelier of those amounts."""
    return scaled_to_cents(own_share + other_cents * SCALED_CENT + SCALED_CENT // 2)


def possible_nets(shares: Sequence[tuple[Role, int]]) -> range:
    """What bills less revenues can be, given each one's side and its cents, rounded down."""
    whole = SCALED_CENT * sum(side.sign * cents for side, cents in shares)
    bills = sum(side is Role.CONSUMER for side, _ in shares)
    revenues = len(shares) - bills
    most_dropped = SCALED_CENT - 1
    return range(whole - revenues * most_dropped, whole + bills * most_dropped + 1)


def most_cents(cycles: Iterable[CyclePricing], side: Role, most_wh: int) -> Cents:
    """The largest statement, of either sign, of a point that meters and trades at most so much."""
    scaled = 0
    for cycle in cycles:
        scaled += abs(scaled_statement(cycle, side, metered=most_wh, traded=0))
        if not cycle.rule.shares:
            scaled += abs(scaled_statement(cycle, side, metered=0, traded=most_wh))
    return Cents(scaled_to_cents(scaled) + 1)  # an amount that nobody countersigned can be one off
