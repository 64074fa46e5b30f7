from hypothesis import settings
from hypothesis import strategies as st

from pabill.billing.community import Calendar, Community, Member, Prices, Role
from pabill.billing.pricing import Rule

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

rules = st.sampled_from(Rule)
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
        Member(f"home {n}", role, draw(series), [role.sign * volume for volume in bought[n]])
        for n, role in enumerate(roles)
    ]
    return Community(Calendar(0, 3600, cycles), members, [draw(prices) for _ in range(cycles)])
