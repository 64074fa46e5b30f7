from fractions import Fraction

from hypothesis import settings
from hypothesis import strategies as st

from pabill.billing.community import (
    Calendar,
    Community,
    HouseholdVolumes,
    Metered,
    Prices,
    Role,
    Rule,
)
from pabill.billing.points import member_from

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

rules = st.sampled_from([Rule.PAPER, Rule.BOUNDED])
sharing_rules = st.sampled_from([Rule.SHARED, Rule.SHARED_ONLY])
# Small volumes make the ties and zeros at which the price table changes rows.
volumes = st.integers(-3, 3) | st.integers(-(10**6), 10**6)
tariffs = st.integers(-(10**6), 10**6)
prices = st.builds(Prices, tariffs, tariffs, tariffs)


@st.composite
def communities(draw):
    """Sides of any size, either of them empty, whose trades balance in every cycle."""
    roles = draw(st.lists(st.sampled_from(Role), min_size=1, max_size=5))
    cycles = draw(st.integers(1, 3))
    series = st.lists(volumes, min_size=cycles, max_size=cycles)
    bought = [draw(series) for _ in roles[1:]]
    bought.append([-sum(trades[cycle] for trades in bought) for cycle in range(cycles)])
    members = [
        HouseholdVolumes(
            f"home {n}", role, draw(series), [role.sign * volume for volume in bought[n]]
        )
        for n, role in enumerate(roles)
    ]
    return Community(Calendar(0, 3600, cycles), members, [draw(prices) for _ in range(cycles)])


@st.composite
def sharing_communities(draw, prices=prices, most_cycles=4):
    """Prosumers may import and export in one cycle, and either total may be zero."""
    roles = draw(st.lists(st.sampled_from(Role), min_size=1, max_size=5))
    cycles = draw(st.integers(1, most_cycles))
    both = st.tuples(volumes.map(abs), volumes.map(abs)).map(Metered)
    readings = st.lists(both, min_size=cycles, max_size=cycles)
    members = [
        member_from(f"home {n}", role, Rule.SHARED, draw(readings), [0] * cycles)
        for n, role in enumerate(roles)
    ]
    return Community(Calendar(0, 3600, cycles), members, [draw(prices) for _ in range(cycles)])


def exact_sharing(community, rule):
    """Each household's charge and credit in billionths, by allocating energy rather than prices."""
    amounts = [[0, 0] for _ in community.members]
    for cycle, prices in enumerate(community.prices):
        flows = [[flow[cycle] for flow in member.flows] for member in community.members]
        totals = [sum(each[way] for each in flows) for way in (0, 1)]
        for own, its_amounts in zip(flows, amounts, strict=True):
            for way, tariff in enumerate((prices.retail, prices.feed_in)):
                shared = Fraction(own[way] * min(totals), totals[way]) if own[way] else 0
                its_amounts[way] += shared * prices.p2p
                its_amounts[way] += (own[way] - shared) * tariff * (rule is Rule.SHARED)
    return amounts
