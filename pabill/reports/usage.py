"""What a household's own readings add to its statement: its energy by day, and its saving."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from pabill.billing.community import HouseholdVolumes
from pabill.billing.points import volumes_of
from pabill.billing.pricing import CyclePricing
from pabill.billing.savings import cost_alone, has_tariff, margin
from pabill.billing.statements import Statement, shared_by_cycle
from pabill.billing.units import SCALE, Cents, to_cents
from pabill.reports.days import Day


@dataclass(frozen=True)
class DayUsage:
    """Whole Wh, netted within a cycle only where it is billed so."""

    day: Day
    imported: int
    exported: int
    estimated: bool


def usage_by_day(member: HouseholdVolumes, days: Sequence[Day]) -> list[DayUsage]:
    imports, exports = member.flows
    estimates = member.estimated | member.gaps | member.filled | member.partial
    active = range(len(imports)) if member.active is None else member.active
    return [
        DayUsage(
            day,
            sum(imports[day.cycles.start : day.cycles.stop]),
            sum(exports[day.cycles.start : day.cycles.stop]),
            bool(estimates) and not estimates.isdisjoint(day.cycles),
        )
        for day in days
        if max(day.cycles.start, active.start) < min(day.cycles.stop, active.stop)
    ]


def saving_of(
    statement: Statement, member: HouseholdVolumes, cycles: Sequence[CyclePricing]
) -> Cents | None:
    """Against retail and feed-in alone, before penalties. None if those are not known."""
    rule = cycles[0].rule
    if not rule.shares:
        return Cents(to_cents(cost_alone(*member.flows, cycles)) - statement.energy)
    points = [point for point in volumes_of(member, rule) if has_tariff(cycles, point.side)]
    gains = (
        volume * margin(cycle, point.side)
        for point in points
        for volume, cycle in zip(shared_by_cycle(point, cycles), cycles, strict=True)
    )
    return to_cents(Fraction(sum(gains), SCALE)) if points else None
