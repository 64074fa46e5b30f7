"""What a period's members should know of its privacy and its prices."""

from collections.abc import Sequence

from pabill.billing.community import SIDES, Community, Role, Rule
from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.options import Options
from pabill.billing.points import FLOWS, volumes_of
from pabill.billing.pricing import CyclePricing
from pabill.billing.quorum import as_counted
from pabill.billing.statements import price_in_the_clear
from pabill.billing.weights import weights_for
from pabill.problems import Place, Problem, Warn

MOST_REVEALING_CYCLES = 4
"""Twelve extra digits can tell apart about this many deviations of three or four digits."""


def warn_before_billing(
    community: Community, options: Options, warn: Warn
) -> tuple[Community, list[CyclePricing]]:
    """Say all that follows from the inputs alone. Returns them as they will count, and priced."""
    rule = options.billing_rule
    points = (point for member in community.members for point in volumes_of(member, rule))
    # A point that shows nothing, such as the import of a bare solar plant, hides nobody.
    sides = [point.side for point in points if not rule.shares or any(point.metered)]
    warn_of_exposure(sides, rule, community.calendar.cycles, warn)
    warn_of_quorum(options.quorum, warn)
    counted = as_counted(community, rule, options.counted_quorum)
    pairs = zip(community.members, counted.members, strict=True)
    if lost := {
        cycle for was, now in pairs for cycle in (now.gaps | now.partial).difference(was.gaps)
    }:
        warn(
            Problem(
                "billing.quorum_lacking",
                Place(option="missing"),
                cycles=len(lost),
                as_zero=rule.shares,
            )
        )
    _warn_of_lone_volumes(counted, rule, warn)
    cycles = price_in_the_clear(counted, rule)
    warn_of_prices(cycles, warn, split=options.keys == "split")
    return counted, cycles


def _warn_of_lone_volumes(community: Community, rule: Rule, warn: Warn) -> None:
    """A zero hides nobody, though it counts towards the quorum."""
    points = [point for member in community.members for point in volumes_of(member, rule)]
    for side in SIDES:
        showing = [
            [metered != traded for metered, traded in zip(point.metered, point.traded, strict=True)]
            for point in points
            if point.side is side and (not rule.shares or any(point.metered))
        ]
        if len(showing) < SMALLEST_PRIVATE_SIDE:
            continue  # the whole side is exposed, which has a warning of its own
        counts = list(map(sum, zip(*showing, strict=True)))
        if lone := counts.count(1):
            warn(
                Problem(
                    "billing.lone_volumes",
                    needs_consent=True,
                    side=side,
                    flow=FLOWS[side] if rule.shares else None,
                    cycles=lone,
                    cycles_with_any=len(counts) - counts.count(0),
                    first=community.calendar.local_time(counts.index(1)),
                )
            )


def warn_of_quorum(quorum: int | None, warn: Warn) -> None:
    if quorum and quorum < SMALLEST_PRIVATE_SIDE:
        warn(Problem("billing.small_quorum", Place(option="quorum"), quorum=quorum))


def warn_of_exposure(sides: Sequence[Role], rule: Rule, cycles: int, warn: Warn) -> None:
    """`sides` holds the side of each point."""
    for side in SIDES:
        size = sides.count(side)
        if 0 < size < SMALLEST_PRIVATE_SIDE:
            flow = FLOWS[side] if rule.shares else None
            warn(Problem("billing.small_side", needs_consent=True, side=side, flow=flow, size=size))
    if cycles == 1:
        warn(Problem("billing.one_cycle"))


def warn_of_prices(cycles: Sequence[CyclePricing], warn: Warn, *, split: bool) -> None:
    for side in SIDES:
        blends = sum(weights_for(cycle, side).scaled for cycle in cycles)
        if 0 < blends <= MOST_REVEALING_CYCLES and not split:
            warn(
                Problem(
                    "billing.few_blended_prices",
                    side=side,
                    cycles=blends,
                    traded=not cycles[0].rule.shares,
                )
            )
    if outside := sum(cycle.leaves_tariff_range for cycle in cycles):
        warn(
            Problem(
                "billing.price_outside_tariffs",
                Place(option="rule"),
                outside=outside,
                cycles=len(cycles),
            )
        )
