"""What changes in the inputs when energy is shared, and implausible prices under any rule."""

import re

import pytest

from tests.inputs.writers import HEADER, PRICES, TRADES, at, lines, table

READINGS = table("a", [1, 1])
ONLY_P2P = {"retail": None, "feed_in": None}


def test_import_and_export_are_not_netted_within_a_cycle(desk):
    quarters = lines(HEADER, *(f"{at(15 * n)},a,0.1001,0.3001" for n in range(4)))
    assert desk.flows(quarters, cycle="1h") == {"a": ([400], [1200])}


def test_a_consumer_that_exports_gets_an_export_point(desk):
    community = desk.load(
        table("a", [1, -1]), members=lines("household,role", "a,consumer"), rule="shared"
    )
    assert (community.roles, desk.warned("a exports, so it is billed as a prosumer")) == (
        ["prosumer"],
        True,
    )


def test_trades_are_refused(desk):
    assert "leave out --trades" in desk.refusal(READINGS, trades=lines(TRADES), rule="shared")


def test_only_shared_only_can_do_without_the_tariffs(desk):
    assert "add --shared-only" in desk.refusal(READINGS, rule="shared", **ONLY_P2P)
    assert "no price for --p2p" in desk.refusal(READINGS, rule="shared-only", p2p=None)
    p2p_table = lines("timestamp,p2p", f"{at(0)},0.20", f"{at(60)},0.20")
    assert "no column 'retail'" in desk.refusal(READINGS, rule="shared", prices=p2p_table)
    for options in (ONLY_P2P, {"prices": p2p_table}):
        prices = desk.load(READINGS, rule="shared-only", **options).prices[1]
        assert (prices.p2p, prices.retail, prices.feed_in) == (200_000,) * 3
    assert desk.warnings == []


@pytest.mark.parametrize(
    ("prices", "said"),
    [
        ({"p2p": "20"}, "p2p price of 20.00 is above the retail price of 0.30, so .* give 0.20\\."),
        ({"p2p": "0.31"}, "above the retail price of 0.30, so .* Check both"),
        ({"p2p": "0.02"}, "p2p price of 0.02 is below the feed-in price of 0.10"),
        (
            {"retail": "0.10", "feed_in": "0.30"},
            "feed-in price of 0.30 is above the retail .* swapped",
        ),
        ({"p2p": "12", **ONLY_P2P}, "12.00 is high for one kWh. If that is in cents, give 0.12;"),
        ({"p2p": "12", "feed_in": None}, "above the retail price"),
    ],
)
def test_each_mistake_in_the_prices_has_a_warning_of_its_own(desk, prices, said):
    desk.load(READINGS, rule="shared-only", **prices)
    (warning,) = desk.warnings
    assert re.search(said, warning)


@pytest.mark.parametrize(
    "prices", [{"p2p": "0.30"}, {"p2p": "0.10"}, {"p2p": "20", "retail": "30", "feed_in": "10"}]
)
def test_the_ends_of_the_range_and_a_currency_of_small_units_are_no_mistake(desk, prices):
    desk.load(READINGS, **prices)
    assert desk.warnings == []


def test_a_mistake_in_a_table_says_where_it_is(desk):
    desk.load(READINGS, prices=lines(PRICES, f"{at(0)},0.2,0.3,0.1", f"{at(60)},20,0.3,0.1"))
    assert desk.warned("in 1 of 2 cycles, first at 2026-06-01 01:00+00:00, the p2p price of 20.00")
