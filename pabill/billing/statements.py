"""Final statements, and the exact calculation of them in the clear."""

from dataclasses import dataclass
from fractions import Fraction

from pabill.billing.community import Community, Member, Role
from pabill.billing.pricing import CyclePricing, Rule, price_cycle
from pabill.billing.units import Cents, to_cents


@dataclass(frozen=True)
class Statement:
    """A household's period: `statement` is a consumer's bill or a prosumer's revenue."""

    household: str
    role: Role
    statement: Cents
    penalties: Cents

    @property
    def amount_due(self) -> Cents:
        """Positive when the household pays."""
        return Cents(self.role.sign * self.statement + self.penalties)


def price_in_the_clear(community: Community, rule: Rule) -> list[CyclePricing]:
    def total_deviation(role: Role, cycle: int) -> int:
        side = (member for member in community.members if member.role is role)
        return sum(member.metered[cycle] - member.traded[cycle] for member in side)

    return [
        price_cycle(
            rule,
            prices,
            total_deviation(Role.CONSUMER, cycle),
            total_deviation(Role.PROSUMER, cycle),
        )
        for cycle, prices in enumerate(community.prices)
    ]


def statement_in_the_clear(member: Member, cycles: list[CyclePricing]) -> Statement:
    # Whole prices stay out of the fraction, whose denominator grows with every blend.
    whole, blended = 0, Fraction(0)
    for metered, traded, cycle in zip(member.metered, member.traded, cycles, strict=True):
        price = cycle.deviation_price(member.role)
        whole += traded * cycle.prices.p2p
        if price.denominator == 1:
            whole += (metered - traded) * price.numerator
        else:
            blended += (metered - traded) * price
    return Statement(member.name, member.role, to_cents(whole + blended), Cents(0))
