from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pabill.billing.community import Role
from pabill.billing.market import bid, clear_pro_rata


@pytest.mark.parametrize(
    ("bids", "trades"),
    [
        ([], []),
        ([5, 7], [0, 0]),
        ([-5, -7], [0, 0]),
        ([300, 100, -400], [300, 100, -400]),
        ([300, 100, -200], [150, 50, -200]),
        ([100, -300, -100], [100, -75, -25]),
        ([1, 2, -1], [0, 1, -1]),
        ([1, 1, 1, -2], [1, 1, 0, -2]),
    ],
)
def test_the_longer_side_shares_what_the_shorter_bids(bids, trades):
    assert clear_pro_rata(bids) == trades


def test_a_household_bids_only_on_its_own_side():
    assert [bid(Role.CONSUMER, volume) for volume in (7, -7)] == [7, 0]
    assert [bid(Role.PROSUMER, volume) for volume in (7, -7)] == [0, -7]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-(10**12), 10**12), max_size=12))
def test_trades_balance_and_lie_within_one_wh_of_the_exact_share(bids):
    trades = clear_pro_rata(bids)
    demand, supply = sum(one for one in bids if one > 0), -sum(one for one in bids if one < 0)
    assert sum(trades) == 0
    for wanted, traded in zip(bids, trades, strict=True):
        side = demand if wanted > 0 else supply
        assert abs(traded - Fraction(wanted * min(demand, supply), side or 1)) < 1
