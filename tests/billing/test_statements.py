import pytest
from hypothesis import given

from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role, Rule
from pabill.billing.statements import Statement, price_in_the_clear, statement_in_the_clear
from tests.billing.strategies import communities, rules, seeded

BILLIONTHS_IN_A_CENT = 10**7


def test_a_shortage_and_a_surplus_worked_out_by_the_formula():
    consumer = HouseholdVolumes(
        "c", Role.CONSUMER, metered=[12_000, 11_000], traded=[10_000, 10_000]
    )
    prosumer = HouseholdVolumes(
        "p", Role.PROSUMER, metered=[9_000, 13_000], traded=[10_000, 10_000]
    )
    prices = [Prices(200_000, 300_000, 50_000)] * 2
    cycles = price_in_the_clear(
        Community(Calendar(0, 3600, 2), [consumer, prosumer], prices), Rule.PAPER
    )
    assert statement_in_the_clear(consumer, cycles).statement == 400 + 60 + 20
    assert statement_in_the_clear(prosumer, cycles).statement == 400 - 30 + 30
    assert [cycle.supplier_balance for cycle in cycles] == [900_000_000, -100_000_000]


@seeded
@given(communities(), rules)
def test_money_is_conserved_to_half_a_cent_a_household(community, rule):
    cycles = price_in_the_clear(community, rule)
    statements = [statement_in_the_clear(member, cycles) for member in community.members]
    net = BILLIONTHS_IN_A_CENT * sum(statement.amount_due for statement in statements)
    residue = net - sum(cycle.supplier_balance for cycle in cycles)
    assert 2 * abs(residue) <= BILLIONTHS_IN_A_CENT * len(statements)


@pytest.mark.parametrize(("role", "due"), [(Role.CONSUMER, 600), (Role.PROSUMER, -400)])
def test_a_penalty_is_owed_whatever_the_role(role, due):
    assert Statement("home", role, statement=500, penalties=100).amount_due == due
