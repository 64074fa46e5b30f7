"""What a household's own readings add to its statement."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import mul

from pabill.billing.community import Member
from pabill.billing.pricing import CyclePricing
from pabill.billing.units import Cents, to_cents
from pabill.reports.days import Day


@dataclass(frozen=True)
class DayUsage:
    """Whole Wh. Each cycle counts by its net volume, as it is billed."""

    day: Day
    imported: int
    exported: int
    estimated: bool


@dataclass(frozen=True)
class Usage:
    """Both amounts are positive when the household pays."""

    days: Sequence[DayUsage]
    traded_cost: Cents
    """Its trades alone, at the peer-to-peer price."""
    plain_cost: Cents
    """Every import at the retail price, less every export at the feed-in price."""


class UsageCalculator:
    def __init__(self, cycles: Sequence[CyclePricing], days: Sequence[Day]) -> None:
        self._days = days
        self._p2p = [cycle.prices.p2p for cycle in cycles]
        self._retail = [cycle.prices.retail for cycle in cycles]
        self._feed_in = [cycle.prices.feed_in for cycle in cycles]

    def usage_of(self, member: Member, missed: Collection[int]) -> Usage:
        """`missed` holds the cycles that were billed at the traded volume."""
        sign = member.role.sign
        net = [sign * volume for volume in member.metered]
        for cycle in missed:
            net[cycle] = sign * member.traded[cycle]
        imports = [volume if volume > 0 else 0 for volume in net]
        exports = [-volume if volume < 0 else 0 for volume in net]
        estimates = member.estimated.union(missed)
        active = range(len(net)) if member.active is None else member.active
        days = [
            DayUsage(
                day,
                sum(imports[day.cycles.start : day.cycles.stop]),
                sum(exports[day.cycles.start : day.cycles.stop]),
                bool(estimates) and not estimates.isdisjoint(day.cycles),
            )
            for day in self._days
            if max(day.cycles.start, active.start) < min(day.cycles.stop, active.stop)
        ]
        plain = _cost(imports, self._retail) - _cost(exports, self._feed_in)
        return Usage(days, to_cents(sign * _cost(member.traded, self._p2p)), to_cents(plain))


def _cost(volumes: Sequence[int], prices: Sequence[int]) -> int:
    return sum(map(mul, volumes, prices))
