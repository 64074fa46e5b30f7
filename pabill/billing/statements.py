"""Final statements, and the calculation of them in the clear."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from pabill.billing.community import SIDES, Community, HouseholdVolumes, Role, Rule
from pabill.billing.points import PointVolumes, volumes_of
from pabill.billing.pricing import CyclePricing, price_cycle
from pabill.billing.units import SCALE, Cents, Wh
from pabill.billing.weights import scaled_statement, scaled_to_cents


@dataclass(frozen=True)
class Statement:
    """A household's period: `statement` is a consumer's bill or a prosumer's revenue."""

    household: str
    role: Role
    statement: Cents
    penalties: Cents
    charge: Cents | None = None
    """Under sharing, the amount of its import point, as `credit` is that of its export point."""
    credit: Cents | None = None
    shared_in: Wh | None = None
    """Under sharing and with its readings at hand, what it took from other members."""
    shared_out: Wh | None = None
    before: Cents | None = None
    """In a correction, the `energy` of the statement that this one replaces."""
    earlier_penalties: int = 0
    """Those of the statements that it replaces. They stand, and are no part of this one."""

    @property
    def energy(self) -> Cents:
        """The amount for energy, positive when the household pays."""
        return Cents(self.role.sign * self.statement)

    @property
    def amount_due(self) -> Cents:
        """Positive when the household pays."""
        return Cents(self.energy + self.penalties)

    @property
    def difference(self) -> Cents | None:
        return None if self.before is None else Cents(self.energy - self.before)


def statement_from(
    name: str, role: Role, rule: Rule, amounts: Sequence[int], penalties: int = 0
) -> Statement:
    """`amounts` holds the cents of each of the household's points."""
    if not rule.shares:
        return Statement(name, role, Cents(amounts[0]), Cents(penalties))
    charge, credit = Cents(amounts[0]), Cents(sum(amounts[1:]))
    statement = Cents(role.sign * (charge - credit))
    return Statement(name, role, statement, Cents(penalties), charge, credit)


def price_in_the_clear(community: Community, rule: Rule) -> list[CyclePricing]:
    totals = {side: [0] * community.calendar.cycles for side in SIDES}
    for member in community.members:
        for side, metered, traded in volumes_of(member, rule):
            totals[side] = [
                s + m - t for s, m, t in zip(totals[side], metered, traded, strict=True)
            ]
    cycles = zip(community.prices, *totals.values(), strict=True)
    return [price_cycle(rule, *cycle) for cycle in cycles]


def statement_in_the_clear(member: HouseholdVolumes, cycles: Sequence[CyclePricing]) -> Statement:
    rule = cycles[0].rule
    amounts = [scaled_to_cents(plaintext_of(point, cycles)) for point in volumes_of(member, rule)]
    return with_shared_energy(
        statement_from(member.name, member.role, rule, amounts), member, cycles
    )


def plaintext_of(point: PointVolumes, cycles: Sequence[CyclePricing]) -> int:
    """The very number that the point's accumulated statement decrypts to."""
    volumes = zip(cycles, point.metered, point.traded, strict=True)
    return sum(scaled_statement(cycle, point.side, *both) for cycle, *both in volumes)


def shared_by_cycle(point: PointVolumes, cycles: Sequence[CyclePricing]) -> list[int]:
    """Under sharing, the point's part of the energy shared in each cycle, in 1/SCALE of a Wh."""
    volumes = zip(cycles, point.metered, strict=True)
    return [metered * cycle.scaled_shares[point.side] for cycle, metered in volumes]


def with_shared_energy(
    statement: Statement, member: HouseholdVolumes, cycles: Sequence[CyclePricing]
) -> Statement:
    rule = cycles[0].rule
    if not rule.shares:
        return statement
    taken, *given = (
        round(Fraction(sum(shared_by_cycle(point, cycles)), SCALE))
        for point in volumes_of(member, rule)
    )
    return replace(statement, shared_in=Wh(taken), shared_out=Wh(sum(given)))
