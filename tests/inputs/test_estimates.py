"""`--missing estimate`. The tables start on Monday, 1 June 2026."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.inputs.writers import HEADER, at, lines, table

DAY = 24 * 60


def evenings(*kwh):
    """A day for each value, which is that of 19:00. Every other hour has 0.1 kWh."""
    return table("a", [value if hour == 19 else 0.1 for value in kwh for hour in range(24)])


def estimated(desk, readings, **options):
    (member,) = desk.load(readings, missing="estimate", **options).members
    return {cycle: member.metered[cycle] for cycle in member.filled}


def test_a_dark_evening_is_the_mean_of_the_four_nearest_working_days(desk):
    readings = evenings(6, 7, None, 5, 8, 20, 20, 50)
    assert estimated(desk, readings) == {2 * 24 + 19: 6500}
    assert desk.warned("are estimated from like days")
    assert desk.warned("2026-06-03 19:00+00:00 until 2026-06-03 20:00+00:00")
    assert "--missing estimate" in desk.refusal(readings)


def test_a_weekend_is_estimated_from_weekends_and_failing_those_from_any_day(desk):
    assert [*estimated(desk, evenings(1, 1, 1, 1, 1, None, 9)).values()] == [9000]
    assert [*estimated(desk, evenings(9, 1, 2, 3, 4, None)).values()] == [2500]


def test_days_outside_the_period_count_up_to_four_weeks_away(desk):
    def on_day(day):
        readings = table("a", [3, *[None] * (24 * day), 1])
        dates = {"start": at(day * DAY), "until": at(day * DAY + 120), "interval": "1h"}
        return readings, dates

    readings, dates = on_day(28)
    assert estimated(desk, readings, **dates) == {0: 3000}
    readings, dates = on_day(29)
    assert "within four weeks to estimate from" in desk.refusal(
        readings, missing="estimate", **dates
    )


def test_the_time_of_day_is_local_across_a_change_of_the_clocks(desk):
    zone, start = ZoneInfo("Europe/Vienna"), datetime.fromisoformat("2026-10-23T00:00+02:00")
    times = [(start + timedelta(hours=n)).astimezone(zone) for n in range(4 * 24)]
    rows = [f"{t.isoformat()},a,{t.hour},0" for t in times if (t.day, t.hour) != (26, 19)]
    assert [*estimated(desk, lines(HEADER, *rows), timezone="Europe/Vienna").values()] == [19_000]


def test_what_was_measured_beside_a_gap_is_kept(desk):
    quarters = table("a", [*[1] * 96, 5, 5, 5, None, 1, 1, 1, 1], 15)
    assert estimated(desk, quarters, cycle="1h") == {24: 16_000}
    rows = [f"{at(60 * hour)},a,1,2" for hour in range(24)]
    flows = desk.flows(lines(HEADER, *rows, f"{at(DAY)},a,7,"), missing="estimate")
    assert [flow[-1] for flow in flows["a"]] == [7000, 2000]


def test_a_former_tenants_days_are_not_the_households_own(desk):
    members = lines("household,role,meter,from", f"new,,a,{at(DAY)}")
    assert [*estimated(desk, evenings(50, 2, None), members=members).values()] == [2000]


@pytest.mark.parametrize(
    ("rule", "said"), [("paper", "at the traded volume"), ("shared", "as zero")]
)
def test_the_other_choice_says_what_it_comes_to_under_the_rule(desk, rule, said):
    (member,) = desk.load(evenings(None), missing="traded", rule=rule).members
    assert (member.gaps, member.filled, desk.warned(f"billed {said}")) == ({19}, set(), True)
