import pytest
from hypothesis import given

from pabill.billing.community import Prices, Role, Rule
from pabill.billing.pricing import price_cycle
from pabill.billing.statements import price_in_the_clear, statement_in_the_clear
from pabill.billing.units import SCALE
from pabill.billing.weights import net_of_statements, scaled_to_cents, weights_for
from tests.billing.strategies import communities, rules, seeded

HALF_A_CENT = 5 * 10**18


def scaled_statement(member, cycles):
    total = 0
    for metered, traded, cycle in zip(member.metered, member.traded, cycles, strict=True):
        weights = weights_for(cycle, member.role)
        amount = traded * weights.trade + (metered - traded) * weights.deviation
        total += amount if weights.scaled else amount * SCALE
    return total


def test_only_a_fraction_needs_fine_units():
    pricing = price_cycle(Rule.PAPER, Prices(200, 300, 50), 1, 7)
    assert weights_for(pricing, Role.CONSUMER) == (200, 200, False)
    assert weights_for(pricing, Role.PROSUMER) == (200 * 10**12, 71_428_571_428_571, True)


@seeded
@given(communities(), rules)
def test_whole_weights_give_the_exact_statements_and_their_public_net(community, rule):
    cycles = price_in_the_clear(community, rule)
    net = 0
    for member in community.members:
        fine = scaled_statement(member, cycles)
        assert scaled_to_cents(fine) == statement_in_the_clear(member, cycles).statement
        net += member.role.sign * fine
    assert net == sum(map(net_of_statements, cycles))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("fine", "cents"),
    [
        (HALF_A_CENT, 0),
        (3 * HALF_A_CENT, 2),
        (HALF_A_CENT + 10**8, 0),
        (3 * HALF_A_CENT - 10**8, 2),
        (HALF_A_CENT + 10**9, 1),
        (3 * HALF_A_CENT - 10**9, 1),
    ],
)
def test_a_half_cent_goes_to_even_despite_the_blends_error(sign, fine, cents):
    assert scaled_to_cents(sign * fine) == sign * cents
