"""Billing a closed period's dates again, and comparing the result with what was billed."""

import operator
from collections import Counter
from collections.abc import Iterable
from dataclasses import fields, replace
from datetime import UTC
from decimal import Decimal

import msgspec

from pabill.billing.community import (
    SIDES,
    Calendar,
    Community,
    HouseholdVolumes,
    Prices,
    Role,
    Rule,
)
from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.options import Options
from pabill.billing.points import volumes_of
from pabill.billing.pricing import CyclePricing, price_cycle
from pabill.billing.statements import Statement, price_in_the_clear, statement_from
from pabill.billing.units import Cents, Price, price_text
from pabill.billing.warnings import MOST_REVEALING_CYCLES
from pabill.errors import InputError
from pabill.problems import Place, Problem, Warn


class BilledHousehold(msgspec.Struct, frozen=True):
    role: Role
    energy: int
    """Cents, positive when it pays."""
    penalties: int
    """Of this period and of all that it replaced."""
    deviations: dict[Role, list[int]]
    """What it added to each side's total, if its readings were at hand."""


class BilledPeriod(msgspec.Struct, frozen=True):
    format: int
    chain_id: int
    contract: str
    period: int
    chain_folder: str | None
    """Where the embedded chain is, seen from this file's folder."""
    start: int
    cycle_seconds: int
    cycles: int
    terms: dict[str, str | int | bool | None]
    """The fields of its `Options`."""
    households: dict[str, BilledHousehold]
    has_all_readings: bool
    """False in the folder of a party that runs apart, which knows only its own part."""
    prices: list[tuple[Price, Price, Price]] = []
    """Each cycle's p2p, retail and feed-in price. Empty if they are no longer known."""
    language: str | None = None
    """Of its pages."""

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.start, self.cycle_seconds, self.cycles)

    def require_all_readings(self) -> None:
        if not self.has_all_readings:
            place = Place(option="corrects")
            raise InputError(Problem("billing.billed_apart", place, period=self.period))

    @property
    def options(self) -> Options:
        return Options().changed(
            **{each.name: self.terms.get(each.name) for each in fields(Options)}
        )


def deviations_of(member: HouseholdVolumes, rule: Rule) -> dict[Role, list[int]]:
    return {
        side: [volume - trade for volume, trade in zip(metered, traded, strict=True)]
        for side, metered, traded in volumes_of(member, rule)
    }


def other_dates(period: int, calendar: Calendar) -> InputError:
    return InputError(
        Problem("billing.other_dates", Place(option="start"), period=period, calendar=calendar)
    )


def as_correction(community: Community, rule: Rule, earlier: BilledPeriod, warn: Warn) -> Community:
    """The community with everyone whom the earlier run billed. It must have that run's cycles."""
    earlier.require_all_readings()
    if replace(community.calendar, zone=UTC) != earlier.calendar:
        raise other_dates(earlier.period, replace(earlier.calendar, zone=community.calendar.zone))
    if rule is not (was := earlier.options.billing_rule):
        warn(
            Problem(
                "billing.other_rule",
                Place(option="rule"),
                period=earlier.period,
                was=was,
                rule=rule,
            )
        )
    community = _with_former_members(community, earlier, warn)
    _warn_of_other_prices(community, earlier, warn)
    _warn_of_revealed_changes(community, rule, earlier, warn)
    _warn_of_few_repriced_cycles(community, rule, earlier, warn)
    return community


def compared(statement: Statement, earlier: BilledPeriod | None) -> Statement:
    """The statement, with what its household was billed before."""
    if earlier is None:
        return statement
    was = earlier.households.get(statement.household)
    if was is None:
        return replace(statement, before=Cents(0))
    return replace(statement, before=Cents(was.energy), earlier_penalties=was.penalties)


def left_out(names: Iterable[str], rule: Rule, earlier: BilledPeriod | None) -> list[Statement]:
    """An empty statement for each household that was billed before, and is not among `names`."""
    if earlier is None:
        return []
    return [
        compared(statement_from(name, earlier.households[name].role, rule, [0]), earlier)
        for name in sorted(earlier.households.keys() - set(names))
    ]


def _with_former_members(community: Community, earlier: BilledPeriod, warn: Warn) -> Community:
    """Whoever should not have been billed needs a statement too, to get its money back."""
    gone = sorted(earlier.households.keys() - {member.name for member in community.members})
    if not gone:
        return community
    warn(Problem("billing.households_gone", period=earlier.period, households=gone))
    nothing = [0] * community.calendar.cycles
    former = [
        HouseholdVolumes(name, earlier.households[name].role, nothing, nothing, active=range(0))
        for name in gone
    ]
    return replace(community, members=sorted([*community.members, *former], key=lambda m: m.name))


def _warn_of_other_prices(community: Community, earlier: BilledPeriod, warn: Warn) -> None:
    """A price must be typed again for a correction, and a mistyped one changes every bill."""
    pairs = zip(earlier.prices, community.prices, strict=False)
    cycles = [cycle for cycle, (was, now) in enumerate(pairs) if Prices(*was) != now]
    if not cycles:
        return
    was, now = Prices(*earlier.prices[cycles[0]]), community.prices[cycles[0]]
    name = next(
        each.name for each in fields(Prices) if getattr(was, each.name) != getattr(now, each.name)
    )
    warn(
        Problem(
            "billing.other_prices",
            Place(option=name),
            needs_consent=True,
            period=earlier.period,
            cycles=len(cycles),
            first=community.calendar.local_time(cycles[0]),
            price=name,
            was=Decimal(price_text(getattr(was, name))),
            now=Decimal(price_text(getattr(now, name))),
        )
    )


def _warn_of_few_repriced_cycles(
    community: Community, rule: Rule, earlier: BilledPeriod, warn: Warn
) -> None:
    """A bill changes by its volumes times the changes in price, and few of those can be undone."""
    before = _pricing_of(earlier, community)
    after = price_in_the_clear(community, rule)
    for side in SIDES:
        repriced = [
            cycle
            for cycle, (was, now) in enumerate(zip(before, after, strict=True))
            if was.scaled_prices[side] != now.scaled_prices[side]
            or was.prices.p2p != now.prices.p2p
        ]
        if 0 < len(repriced) <= MOST_REVEALING_CYCLES:
            first = community.calendar.local_time(repriced[0])
            warn(
                Problem(
                    "billing.correction_reveals_volumes",
                    needs_consent=True,
                    cycles=len(repriced),
                    first=first,
                )
            )
            return


def _pricing_of(earlier: BilledPeriod, community: Community) -> list[CyclePricing]:
    """Where its prices are no longer known, they are taken to be the correction's."""
    prices = [Prices(*each) for each in earlier.prices] or community.prices
    totals = {side: [0] * earlier.cycles for side in SIDES}
    for household in earlier.households.values():
        for side, deviations in household.deviations.items():
            totals[side] = list(map(operator.add, totals[side], deviations))
    rule = earlier.options.billing_rule
    return [price_cycle(rule, *cycle) for cycle in zip(prices, *totals.values(), strict=True)]


def _warn_of_revealed_changes(
    community: Community, rule: Rule, earlier: BilledPeriod, warn: Warn
) -> None:
    """A total that is published twice shows the change, and few changed households share it."""
    nothing = [0] * community.calendar.cycles
    changes: dict[str, list[tuple[int, Role]]] = {}
    for member in community.members:
        was = earlier.households.get(member.name)
        before, after = was.deviations if was else {}, deviations_of(member, rule)
        changes[member.name] = [
            (cycle, side)
            for side in Role
            for cycle, (old, new) in enumerate(
                zip(before.get(side, nothing), after.get(side, nothing), strict=True)
            )
            if old != new
        ]
    changed = Counter(place for its in changes.values() for place in its)
    revealing = {place for place, count in changed.items() if count < SMALLEST_PRIVATE_SIDE}
    if cycles := sorted({cycle for cycle, _ in revealing}):
        names = [name for name, its in changes.items() if not revealing.isdisjoint(its)]
        warn(
            Problem(
                "billing.correction_reveals_changes",
                needs_consent=True,
                cycles=len(cycles),
                first=community.calendar.local_time(cycles[0]),
                households=names,
            )
        )
