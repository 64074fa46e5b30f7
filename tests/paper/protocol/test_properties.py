"""The encrypted result against an exact calculation that shares no code with it."""

from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pabill import audit_period
from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role
from tests.runs import NO_SHRINKING, amounts_of, bill, quick

volumes = st.one_of(st.integers(-3, 3), st.integers(-20_000, 20_000))
prices = st.one_of(st.sampled_from([0, 5_000, 250_000]), st.integers(-900_000, 900_000))


@st.composite
def cycles_of(draw, consumers, prosumers):
    """Each is (prices, the net import that each household traded, and that it metered)."""
    size = consumers + prosumers
    traded = draw(st.lists(volumes, min_size=size - 1, max_size=size - 1))
    metered = draw(st.lists(volumes, min_size=size, max_size=size))
    return draw(st.tuples(prices, prices, prices)), [*traded, -sum(traded)], metered


@st.composite
def periods(draw):
    sides = draw(st.tuples(st.integers(0, 5), st.integers(0, 5)).filter(sum))
    return sides, draw(st.lists(cycles_of(*sides), min_size=1, max_size=3))


def exact_amounts_owed(rule, consumers, cycles):
    """What each household owes, and what the supplier is owed, in billionths."""
    owed, balance = [0] * len(cycles[0][1]), 0
    for (p2p, retail, feed_in), traded, metered in cycles:
        extra = [m - t for m, t in zip(metered, traded, strict=True)]
        c, p = sum(extra[:consumers]), -sum(extra[consumers:])
        if p <= c:
            rates = (p2p, p2p) if p == c else (retail, retail)
        elif p == 0 or (rule == "bounded" and c < 0 < p):
            rates = feed_in, feed_in
        elif rule == "bounded" and p < 0:
            rates = feed_in + Fraction(p, c) * (p2p - feed_in), p2p
        else:
            rates = p2p, feed_in + Fraction(c, p) * (p2p - feed_in)
        for n in range(len(owed)):
            owed[n] += traded[n] * p2p + extra[n] * rates[n >= consumers]
        balance += sum(metered) * (retail if sum(metered) > 0 else feed_in)
    return owed, balance


def community_of(sides, cycles):
    roles = [Role.CONSUMER] * sides[0] + [Role.PROSUMER] * sides[1]
    members = [
        HouseholdVolumes(
            f"h{n}",
            role,
            [role.sign * metered[n] for _, _, metered in cycles],
            [role.sign * traded[n] for _, traded, _ in cycles],
        )
        for n, role in enumerate(roles)
    ]
    return Community(Calendar(0, 3600, len(cycles)), members, [Prices(*p) for p, _, _ in cycles])


@pytest.mark.parametrize(
    ("rule", "keys"),
    [("paper", "single"), pytest.param("bounded", "split", marks=pytest.mark.slow)],
)
@settings(derandomize=True, deadline=None, database=None, phases=NO_SHRINKING, max_examples=14)
@given(period=periods())
@example(period=((3, 0), [((-1, 300_000, -80_000), [5, -5, 0], [-7_000, 2, 3])]))
@example(period=((0, 2), [((200_000, 300_000, 100_000), [0, 0], [-7_000, 900])]))
@example(period=((1, 0), [((200_000, 300_000, 100_000), [0], [50])]))
@example(
    period=((1, 5), [((-90_000, -1, -300_000), [9, -9, 0, 0, 0, 0], [-4, -900, 70, 3, 2, -1])])
)
# Three blends of a third each, which come to exactly half a cent.
@example(period=((1, 2), [((5_000_000, 0, 0), [0, 0, 0], [1, -1, -2])] * 3))
def test_statements_are_exact_and_money_is_conserved(tmp_path_factory, rule, keys, period):
    (sides, cycles), folder = period, tmp_path_factory.mktemp("period")
    community = community_of(sides, cycles)
    outcome = bill(community, folder, options=quick(rule=rule, keys=keys))

    owed, balance = exact_amounts_owed(rule, sides[0], cycles)
    assert sum(owed) == balance
    signs = [member.role.sign for member in community.members]
    cents = [round(Fraction(amount) / 10**7) for amount in owed]
    assert amounts_of(outcome) == [sign * each for sign, each in zip(signs, cents, strict=True)]
    assert outcome.supplier_balance == round(Fraction(balance, 10**7))
    assert sum(cents) == outcome.supplier_balance + outcome.rounding
    assert not outcome.verdicts
    assert audit_period(folder, jobs=1).passed
