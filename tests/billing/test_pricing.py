from fractions import Fraction

import pytest
from hypothesis import given

from pabill.billing.community import Prices, Rule
from pabill.billing.pricing import Mode, price_cycle
from tests.billing.strategies import prices, rules, seeded, volumes

PRICES = Prices(p2p=200, retail=300, feed_in=50)
# consumers, prosumers, mode, prices under `paper`, prices under `bounded`, supplier's balance
TABLE = [
    (7, 7, Mode.BALANCED, (200, 200), (200, 200), 0),
    (0, 0, Mode.BALANCED, (200, 200), (200, 200), 0),
    (-7, -7, Mode.BALANCED, (200, 200), (200, 200), 0),
    (7, 6, Mode.SHORTAGE, (300, 300), (300, 300), 300),
    (0, -4, Mode.SHORTAGE, (300, 300), (300, 300), 1200),
    (-2, -4, Mode.SHORTAGE, (300, 300), (300, 300), 600),
    (2, 10, Mode.SURPLUS, (200, 80), (200, 80), -400),
    (1, 7, Mode.SURPLUS, (200, Fraction(500, 7)), (200, Fraction(500, 7)), -300),
    (0, 10, Mode.SURPLUS, (200, 50), (200, 50), -500),
    (-10, 2, Mode.SURPLUS, (200, -700), (50, 50), -600),
    (-10, 0, Mode.SURPLUS, (50, 50), (50, 50), -500),
    (-10, -2, Mode.SURPLUS, (200, 800), (80, 200), -400),
]


@pytest.mark.parametrize("rule", [Rule.PAPER, Rule.BOUNDED])
@pytest.mark.parametrize(("consumers", "prosumers", "mode", "paper", "bounded", "balance"), TABLE)
def test_each_row_of_the_price_table(rule, consumers, prosumers, mode, paper, bounded, balance):
    pricing = price_cycle(rule, PRICES, consumers, prosumers)
    expected = paper if rule is Rule.PAPER else bounded
    assert (pricing.consumer_price, pricing.prosumer_price) == expected
    assert (pricing.mode, pricing.supplier_balance) == (mode, balance)
    assert pricing.leaves_tariff_range == (expected[1] in (-700, 800))


@seeded
@given(rules, prices, volumes, volumes)
def test_what_the_sides_pay_and_get_differs_by_the_suppliers_balance(
    rule, prices, consumers, prosumers
):
    pricing = price_cycle(rule, prices, consumers, prosumers)
    net = consumers * pricing.consumer_price - prosumers * pricing.prosumer_price
    assert net == pricing.supplier_balance


@seeded
@given(prices, volumes, volumes)
def test_the_bounded_rule_stays_within_the_tariffs(prices, consumers, prosumers):
    assert not price_cycle(Rule.BOUNDED, prices, consumers, prosumers).leaves_tariff_range
