"""What being a community came to, against buying at retail and selling at feed-in alone."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.billing.pricing import CyclePricing, shared_energy
from pabill.billing.units import Cents, Wh, to_cents


class Benefit(NamedTuple):
    """A whole community's, over a whole period."""

    imported: Wh
    exported: Wh
    shared: Wh
    saved: Cents | None
    """None if no tariff is known to compare with."""


def margin(cycle: CyclePricing, side: Role) -> int:
    """What a side gains on a shared kWh."""
    prices = cycle.prices
    return prices.retail - prices.p2p if side is Role.CONSUMER else prices.p2p - prices.feed_in


def has_tariff(cycles: Sequence[CyclePricing], side: Role) -> bool:
    """Whether the side's price outside the community is known. `--shared-only` needs none."""
    return cycles[0].rule is not Rule.SHARED_ONLY or any(margin(cycle, side) for cycle in cycles)


def benefit_of(
    cycles: Sequence[CyclePricing], members: Collection[HouseholdVolumes]
) -> Benefit | None:
    """Under sharing it follows from the chain. Else it needs every member's readings."""
    if cycles[0].rule.shares:
        imports, exports = ([int(cycle.total(side)) for cycle in cycles] for side in Role)
    elif members:
        flows = zip(*(member.flows for member in members), strict=True)
        imports, exports = (list(map(sum, zip(*flow, strict=True))) for flow in flows)
    else:
        return None
    shared = [shared_energy(*both) for both in zip(imports, exports, strict=True)]
    if cycles[0].rule.shares:
        saved = sum(
            volume * (cycle.prices.retail - cycle.prices.feed_in)
            for volume, cycle in zip(shared, cycles, strict=True)
        )
    else:
        saved = cost_alone(imports, exports, cycles) - sum(c.supplier_balance for c in cycles)
    known = any(has_tariff(cycles, side) for side in Role)
    return Benefit(
        Wh(sum(imports)), Wh(sum(exports)), Wh(sum(shared)), to_cents(saved) if known else None
    )


def cost_alone(
    imports: Sequence[int], exports: Sequence[int], cycles: Sequence[CyclePricing]
) -> int:
    """In billionths: every import at the retail price, less every export at the feed-in price."""
    return sum(
        taken * cycle.prices.retail - given * cycle.prices.feed_in
        for taken, given, cycle in zip(imports, exports, cycles, strict=True)
    )
