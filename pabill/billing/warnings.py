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
from pabill.problems import Warn

_MOST_REVEALING_BLENDS = 4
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
            f"in {len(lost):,} of the cycles a side has too few readings for its quorum, so its "
            f"other readings are billed {rule.without_reading} too. Supply what is missing, or "
            "give --missing estimate."
        )
    cycles = price_in_the_clear(counted, rule)
    warn_of_prices(cycles, warn, split=options.keys == "split")
    return counted, cycles


def warn_of_quorum(quorum: int | None, warn: Warn) -> None:
    if quorum and quorum < SMALLEST_PRIVATE_SIDE:
        warn(f"with --quorum {quorum}, whoever can delay mail can read a household off a total.")


def warn_of_exposure(sides: Sequence[Role], rule: Rule, cycles: int, warn: Warn) -> None:
    """`sides` holds the side of each point."""
    for side in SIDES:
        size = sides.count(side)
        if 0 < size < SMALLEST_PRIVATE_SIDE:
            noun = f"{FLOWS[side]}ing household" if rule.shares else side
            subject = f"is only one {noun}" if size == 1 else f"are only {size} {noun}s"
            warn(
                f"there {subject}, so that side's public total says too much about its members. "
                "Ask them first, and keep the chain and the report within the community."
            )
    if cycles == 1:
        warn(
            "the period has one cycle, so the supplier sees each household's amount for it. "
            "Bill a longer period to hide that."
        )


def warn_of_prices(cycles: Sequence[CyclePricing], warn: Warn, *, split: bool) -> None:
    volume = "reading" if cycles and cycles[0].rule.shares else "deviation"
    for side in SIDES:
        blends = sum(weights_for(cycle, side).scaled for cycle in cycles)
        if 0 < blends <= _MOST_REVEALING_BLENDS and not split:
            warn(
                f"the {side}s' price is a fraction in only {blends} of the cycles. From the last "
                f"digits of an exact statement, the supplier can work out a household's {volume} "
                "in those. Bill a longer period, or give --keys split, to hide that."
            )
    if outside := sum(cycle.leaves_tariff_range for cycle in cycles):
        warn(
            f"in {outside} of {len(cycles)} cycles the paper's rule gives a price outside the "
            "range from feed-in to retail. Give --rule bounded to keep every price within it, "
            "or --rule shared if your members trade nothing ahead."
        )
