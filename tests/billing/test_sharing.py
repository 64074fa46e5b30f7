from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pabill.billing.community import Prices, Role, Rule
from pabill.billing.pricing import price_cycle
from pabill.billing.savings import benefit_of, cost_alone
from pabill.billing.statements import price_in_the_clear, statement_in_the_clear
from tests.billing.strategies import (
    exact_sharing,
    seeded,
    sharing_communities,
    sharing_rules,
    tariffs,
)

CENT = 10**7
TARIFF = Prices(p2p=200_000, retail=300_000, feed_in=100_000)
ordered_prices = (
    st.lists(tariffs, min_size=3, max_size=3).map(sorted).map(lambda t: Prices(t[1], t[2], t[0]))
)


def billed(community, rule):
    cycles = price_in_the_clear(community, rule)
    return cycles, [statement_in_the_clear(member, cycles) for member in community.members]


@pytest.mark.parametrize(
    ("rule", "totals", "prices", "balance"),
    [
        (Rule.SHARED, (4000, 1000), (275_000, 200_000), 900_000_000),
        (Rule.SHARED, (1000, 4000), (200_000, 125_000), -300_000_000),
        (Rule.SHARED, (3000, 0), (300_000, 0), 900_000_000),
        (Rule.SHARED, (0, 0), (0, 0), 0),
        (Rule.SHARED_ONLY, (3000, 1000), (Fraction(200_000, 3), 200_000), 0),
        (Rule.SHARED_ONLY, (0, 1000), (0, 0), 0),
        # A false meter's negative total shares nothing, and cannot send a price out of range.
        (Rule.SHARED, (-5000, 1), (300_000, 100_000), -1_500_100_000),
    ],
)
def test_the_price_of_a_metered_kwh(rule, totals, prices, balance):
    cycle = price_cycle(rule, TARIFF, *totals)
    assert (cycle.consumer_price, cycle.prosumer_price) == prices
    assert (cycle.supplier_balance, cycle.leaves_tariff_range) == (balance, False)


@seeded
@given(sharing_communities(), sharing_rules)
def test_each_point_is_rounded_once_and_money_is_conserved(community, rule):
    cycles, statements = billed(community, rule)
    exact = exact_sharing(community, rule)
    rounded = [[round(Fraction(amount) / CENT) for amount in both] for both in exact]
    assert [[entry.charge, entry.credit] for entry in statements] == rounded
    assert [entry.amount_due for entry in statements] == [c - d for c, d in rounded]
    balance = sum(cycle.supplier_balance for cycle in cycles)
    assert sum(charge - credit for charge, credit in exact) == balance
    assert balance == 0 or rule is Rule.SHARED


@seeded
@given(sharing_communities(), sharing_rules)
def test_as_much_energy_is_shared_in_as_out(community, rule):
    cycles, statements = billed(community, rule)
    shared = benefit_of(cycles, ()).shared
    for field in ("shared_in", "shared_out"):
        assert 2 * abs(sum(getattr(s, field) for s in statements) - shared) <= len(statements)


@seeded
@given(sharing_communities(ordered_prices), sharing_rules)
def test_no_household_is_worse_off_than_alone_beyond_rounding(community, rule):
    cycles, statements = billed(community, rule)
    whole, only = (exact_sharing(community, r) for r in (Rule.SHARED, rule))
    for member, statement, (charge, credit), ours in zip(
        community.members, statements, whole, only, strict=True
    ):
        own_suppliers = charge - credit - (ours[0] - ours[1])
        half_a_cent_a_point = CENT // (1 if member.role is Role.PROSUMER else 2)
        paid = CENT * statement.amount_due + own_suppliers
        assert paid <= cost_alone(*member.flows, cycles) + half_a_cent_a_point


@seeded
@given(sharing_communities())
def test_what_the_community_saved_is_what_its_members_did(community):
    cycles, _ = billed(community, Rule.SHARED)
    alone = sum(cost_alone(*member.flows, cycles) for member in community.members)
    paid = sum(charge - credit for charge, credit in exact_sharing(community, Rule.SHARED))
    assert benefit_of(cycles, ()).saved == round(Fraction(alone - paid) / CENT)
