"""A household's energy by day, from its own readings."""

from collections.abc import Sequence
from dataclasses import dataclass

from pabill.billing.community import HouseholdVolumes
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
