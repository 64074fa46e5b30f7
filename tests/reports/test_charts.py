import re
from dataclasses import replace
from datetime import timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pabill.billing.community import Calendar, HouseholdVolumes, Prices, Role, Rule
from pabill.reports.axes import HEIGHT, ValueAxis, cycle_ticks
from pabill.reports.charts import PeriodCharts
from pabill.reports.days import local_days
from pabill.reports.hour_charts import HourCharts
from tests.reports.outcomes import ENGLISH, JUNE, bill, community_of


def charts_of(community):
    return PeriodCharts(bill(community), local_days(community.calendar), ENGLISH)


def labels(ticks):
    return [tick.label for tick in ticks]


@pytest.mark.parametrize(
    ("low", "high", "places", "expected"),
    [
        (50_000, 210_000, 6, ["0", "0.05", "0.10", "0.15", "0.20", "0.25"]),
        (-1, 2, 3, ["-0.001", "0", "0.001", "0.002"]),
        (-14_000, 15_000, 3, ["-20", "-10", "0", "10", "20"]),
        (0, 29_000_000, 3, ["0", "10k", "20k", "30k"]),
        (-(3 * 10**15), -1, 9, ["-3M", "-2M", "-1M", "0"]),
    ],
)
def test_an_axis_has_round_labels(low, high, places, expected):
    assert labels(ValueAxis.covering(low, high, places).ticks(ENGLISH)) == expected


@given(st.lists(st.integers(-(10**30), 10**30), min_size=1))
def test_an_axis_holds_its_values_in_a_few_steps(values):
    axis = ValueAxis.covering(min(values), max(values), 3)
    assert all(0 <= axis.y(value) <= HEIGHT for value in (0, *values))
    assert 2 <= len(set(labels(axis.ticks(ENGLISH)))) <= 6


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (1, ["00:00"]),
        (24, ["00:00", "06:00", "12:00", "18:00"]),
        (720, ["1 Jun", "8 Jun", "15 Jun", "22 Jun", "29 Jun"]),
        (8760, ["Jun", "Aug", "Oct", "Dec", "Feb", "Apr"]),
        (17_520, ["Jun ’26", "Dec ’26", "Jun ’27", "Dec ’27"]),
    ],
)
def test_time_labels_suit_the_length_of_the_period(hours, expected):
    calendar = Calendar(JUNE, 3600, hours)
    assert labels(cycle_ticks(calendar, local_days(calendar), ENGLISH)) == expected


def test_one_peak_in_a_year_of_quarter_hours_is_still_drawn():
    metered = [0] * 35_040
    metered[20_011] = 5_000
    community = community_of(
        HouseholdVolumes("c", Role.CONSUMER, metered, [0] * 35_040), cycle_seconds=900
    )
    (path,) = charts_of(community).deviations()[Role.CONSUMER].layers.values()
    assert path.count("V0h1") == 1
    assert len(path) < 15_000


def bar_tops(path):
    """By column."""
    return {int(x) // 10: int(y) for x, y in re.findall(r"M(\d+) \d+V(\d+)", path)}


def test_prices_beyond_the_tariffs_are_marked_and_leave_the_scale_alone(six_hours):
    charts = HourCharts(bill(six_hours), ENGLISH).prices()
    chart = charts[Role.PROSUMER]
    assert labels(chart.y_ticks) == ["0", "0.1", "0.2", "0.3"]
    assert (chart.below, chart.above) == ([13.5 / 24], [15.5 / 24])
    assert {13, 15}.isdisjoint(bar_tops(chart.layers["area pale prosumer"]))
    assert chart.layers["tariff retail"] == "M100 0h10" + "V0h10" * 5
    assert charts[Role.CONSUMER].below == charts[Role.CONSUMER].above == []


def test_negative_tariffs_are_on_the_scale(six_hours):
    community = replace(six_hours, prices=[Prices(-100_000, 100_000, -200_000)] * 6)
    chart = HourCharts(bill(community), ENGLISH).prices()[Role.CONSUMER]
    assert labels(chart.y_ticks) == ["-0.2", "-0.1", "0", "0.1"]


def test_an_hours_bar_weighs_its_days_by_their_energy():
    # At midnight, 1 kWh is all shared on the first day, and none of 3 kWh is on the second.
    used, made = ([first, *[0] * 23, second] for first, second in ((1000, 3000), (1000, 0)))
    members = (
        HouseholdVolumes("c", Role.CONSUMER, used, [0] * 25),
        HouseholdVolumes("p", Role.PROSUMER, made, [0] * 25),
    )
    charts = HourCharts(bill(community_of(*members), Rule.SHARED), ENGLISH)
    prices, shares = charts.prices()[Role.CONSUMER], charts.shares()[Role.CONSUMER]
    assert bar_tops(prices.layers["area pale consumer"]) == {0: round(HEIGHT * (1 - 0.275 / 0.3))}
    assert bar_tops(shares.layers["area shared"]) == {0: HEIGHT * 3 // 4}


def test_shared_energy_is_drawn_by_day_within_each_sides_total():
    members = [
        HouseholdVolumes(r, r, [kwh] * 72, [0] * 72)
        for r, kwh in zip(Role, (1000, 250), strict=True)
    ]
    community = community_of(*members)
    chart = PeriodCharts(
        bill(community, Rule.SHARED), local_days(community.calendar), ENGLISH
    ).sharing()
    totals, shared = map(bar_tops, chart[Role.CONSUMER].layers.values())
    assert (totals, shared) == (dict.fromkeys(range(3), 40), dict.fromkeys(range(3), 760))


def test_modes_are_placed_by_local_day_and_time():
    metered = [0] * 72
    metered[30:36] = [1] * 6  # noon to 18:00 on the second day, six hours east of Greenwich
    member = HouseholdVolumes("c", Role.CONSUMER, metered, [0] * 72)
    chart = charts_of(community_of(member, zone=timezone(timedelta(hours=6)))).modes()
    assert chart.columns == 4
    assert chart.layers["area shortage"] == "M1 500h1V750h-1Z"


def test_the_balance_is_drawn_as_a_running_total():
    member = HouseholdVolumes("c", Role.CONSUMER, [10_000, 10_000, -10_000], [0, 0, 0])
    chart = charts_of(community_of(member)).balance()
    assert labels(chart.y_ticks) == ["0", "2", "4", "6"]
    assert chart.layers["line"] == "M0 1000L1 500L2 0L3 167"
