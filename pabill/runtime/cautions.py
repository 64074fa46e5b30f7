"""What a period's members should know of its privacy and its prices."""

from collections.abc import Sequence

from pabill.billing.community import SIDES, Role
from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.pricing import CyclePricing
from pabill.billing.weights import weights_for
from pabill.progress import Warn

_MOST_TELLING_BLENDS = 4
"""Twelve extra digits can tell apart about this many deviations of three or four digits."""


def warn_of_exposure(roles: Sequence[Role], cycles: int, warn: Warn) -> None:
    for side in SIDES:
        size = roles.count(side)
        if 0 < size < SMALLEST_PRIVATE_SIDE:
            subject = f"is only one {side}" if size == 1 else f"are only {size} {side}s"
            warn(f"there {subject}, so that side's public total says too much about its members")
    if cycles == 1:
        warn("the period has one cycle, so the supplier sees each household's amount for it")


def warn_of_prices(cycles: Sequence[CyclePricing], warn: Warn) -> None:
    for side in SIDES:
        blends = sum(weights_for(cycle, side).fine for cycle in cycles)
        if 0 < blends <= _MOST_TELLING_BLENDS:
            warn(
                f"the {side}s' price is a fraction in only {blends} of the cycles. From the last "
                "digits of an exact statement, the supplier can work out a household's deviation "
                "in those. A longer period hides that."
            )
    if outside := sum(cycle.leaves_tariff_range for cycle in cycles):
        warn(
            f"in {outside} of {len(cycles)} cycles the paper's rule gives a price outside the "
            "range from feed-in to retail. --rule bounded keeps every price within it."
        )
