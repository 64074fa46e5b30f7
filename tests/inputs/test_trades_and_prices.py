import pytest

from pabill.billing.community import Prices
from tests.inputs.writers import HEADER, PRICES, TRADES, at, lines, rows, table


def pair(minutes=60, count=2):
    return lines(HEADER, *rows("a", [1] * count, minutes), *rows("p", [-1] * count, minutes))


def deal(minutes, kwh):
    return f"{at(minutes)},a,{kwh},0\n{at(minutes)},p,,{kwh}"


def traded(community):
    return [list(member.traded) for member in community.members]


def test_a_missing_row_is_no_trade_and_a_repeated_one_counts_once(desk):
    trades = lines(TRADES, deal(60, "0.5"), deal(60, "0.50"))
    assert traded(desk.load(pair(), trades=trades)) == [[0, 500], [0, 500]]


def test_a_table_of_no_trades_is_noted(desk):
    assert traded(desk.load(pair(), trades=lines(TRADES))) == [[0, 0], [0, 0]]
    assert desk.warned("trades.csv: has no rows")


def test_hourly_trades_make_hourly_cycles(desk):
    trades = lines(TRADES, deal(0, 1), deal(60, 2))
    assert traded(desk.load(pair(15, 8), trades=trades))[0] == [1000, 2000]
    assert len(traded(desk.load(pair(15, 8), trades=trades, cycle="15m"))[0]) == 8
    assert desk.warned("the trades are 1 hour apart")


def test_finer_trades_add_up_and_those_outside_are_noted(desk):
    trades = lines(TRADES, deal(0, 1), deal(15, 2), deal(600, 3))
    assert traded(desk.load(pair(), trades=trades))[0] == [3000, 0]
    assert desk.warned("2 of 6 rows lie outside the period")


@pytest.mark.parametrize(
    ("trades", "words"),
    [
        (
            [deal(0, 1), f"{at(60)},a,1,0", f"{at(60)},p,0,0.999"],
            "01:00+00:00, from line 4: 1.000 kWh bought, 0.999 kWh sold",
        ),
        ([f"{at(0)},x,1,0", f"{at(0)},p,0,1"], "line 2: x is an unknown household"),
        ([deal(0, 1), deal(0, 2)], "line 2 and line 4: a household has two different trades"),
        ([deal(7, 1)], "line 2: the time is not the start of a cycle"),
        ([deal(0, 10**9 + 1)], "beyond the largest volume"),
        ([deal(5 * n, 10**9) for n in range(12)], "more than can be billed"),
    ],
)
def test_bad_trades_are_refused(desk, trades, words):
    assert words in desk.refusal(pair(), trades=lines(TRADES, *trades))


def test_a_trade_outside_the_members_dates_is_refused(desk):
    members = lines("household,role,from", f"a,consumer,{at(60)}", "p,prosumer")
    message = desk.refusal(pair(), trades=lines(TRADES, deal(0, 1)), members=members)
    assert "line 2: a trades at a time when it is not a member" in message


def test_the_wrong_file_for_a_table_is_named(desk):
    assert f"trades.csv: none of the first 50 lines is the header {TRADES}" in desk.refusal(
        pair(), trades=pair()
    )


def test_the_simple_market_bids_from_readings_before_the_period(desk):
    day = [0] * 22
    content = lines(
        HEADER,
        *rows("a", [3, 1, *day, 9, 9]),
        *rows("b", [1, 1, *day, 9, 9]),
        *rows("p", [-2, 5, *day, -9, -9]),
    )
    assert traded(desk.load(content, start="2026-06-02")) == [[1500, 0], [500, 0], [2000, 0]]
    assert traded(desk.load(content))[0] == [0] * 24 + [1500, 0]


def test_a_household_that_has_left_bids_nothing(desk):
    members = lines("household,role,until", f"a,consumer,{at(25 * 60)}", "p,prosumer")
    assert traded(desk.load(pair(count=26), members=members))[1][23:] == [0, 1000, 0]


def prices(*pairs, header=PRICES):
    return lines(header, *(f"{at(minutes)},{p2p},0.3,-0.1" for minutes, p2p in pairs))


def test_a_price_holds_through_its_interval(desk):
    community = desk.load(pair(15, 8), prices=prices((60, "0.25"), (0, "0.2")))
    assert [one.p2p for one in community.prices] == [200_000] * 4 + [250_000] * 4
    assert community.prices[0] == Prices(200_000, 300_000, -100_000)


def test_a_daily_price_holds_through_a_day_of_25_hours(desk):
    daily = lines(PRICES, "2026-05-31T23:00Z,1,1,1", "2026-06-02T00:00Z,2,2,2")
    community = desk.load(pair(count=26), prices=daily)
    assert [one.p2p for one in community.prices] == [10**6] * 24 + [2 * 10**6] * 2


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("P2P price (EUR/kWh)", "€0.20"),
        ("p2p [ct/kWh]", "20"),
        ("p2p €/MWh", "200"),
        ("p2p", "0.20000000000000004"),
    ],
)
def test_a_price_is_read_in_the_unit_of_its_header(desk, title, cell):
    content = prices((0, cell), (60, cell), header=PRICES.replace("p2p", title))
    assert desk.load(pair(), prices=content).prices[0].p2p == 200_000


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (prices((0, 1), (120, 1)), "no price for 2026-06-01 01:00+00:00 until 2026-06-01 02:00"),
        (prices((0, ""), (60, 1)), "no price for 2026-06-01 00:00+00:00 until 2026-06-01 01:00"),
        (prices(), "no price for"),
        (prices((0, 1), (0, 2), (60, 1)), "line 2 and line 3: give different prices"),
        (prices((0, 1), (30, 2), (60, 1), (90, 1)), "line 2: the prices change during the cycle"),
        (prices((0, "0.1234567")), "line 2: p2p '0.1234567' has more than 6 decimal places"),
        (prices((0, 10**9 + 1)), "beyond the largest price"),
        (prices((0, 1), header="timestamp,p2p,retail,x"), "no column 'feed_in'"),
    ],
)
def test_bad_prices_are_refused(desk, content, words):
    assert words in desk.refusal(pair(), prices=content)


def test_flat_prices_are_exact_and_complete(desk):
    content = table("a", [1, 1])
    assert desk.load(content, p2p="0,125", feed_in="-0.000001").prices[1] == Prices(
        125_000, 300_000, -1
    )
    assert "no price for --retail" in desk.refusal(content, retail=None)
    assert "--p2p 'cheap' is not a number" in desk.refusal(content, p2p="cheap")
    assert "not both" in desk.refusal(content, p2p="1", prices=prices())
