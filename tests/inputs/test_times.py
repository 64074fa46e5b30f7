"""Date spellings, the days on which the clocks change, and stamps at the end."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.inputs.writers import HEADER, at, lines, table

VIENNA = ZoneInfo("Europe/Vienna")
SPRING, AUTUMN = "2026-03-29", "2026-10-25"


def stamped(*stamps):
    return lines(HEADER, *(f'"{stamp}",a,{n + 1},0' for n, stamp in enumerate(stamps)))


@pytest.mark.parametrize(
    "spelling",
    [
        "2026-06-13T15:00:00+02:00",
        "2026-06-13T13:00:00.000Z",
        "2026-06-13 08:00 -0500",
        "2026-06-13 13:00:00 UTC",
        "2026-06-13 15:00",
        "2026/6/13 15:00",
        "20260613T1500",
        "13.06.2026 15:00",
        "13.6.26 15:00",
        "13/06/2026 15:00:00",
        "13-06-2026 15:00",
        "6/13/2026 3:00 PM",
        "13-Jun-2026 15:00",
        "13. Juni 2026, 15:00 Uhr",
        "Saturday, June 13th, 2026 3 p.m.",
        "1781355600",
        "46186.625",
        "46186,6249999",
    ],
)
def test_the_usual_spellings_mean_the_same(desk, spelling):
    calendar = desk.load(stamped(spelling), timezone="Europe/Vienna").calendar
    assert calendar.start == datetime(2026, 6, 13, 13, tzinfo=UTC).timestamp()


def test_one_order_of_day_and_month_holds_for_the_file(desk):
    content = stamped("12/06/2026 23:00", "13/06/2026 00:00")
    assert desk.load(content, timezone="UTC").calendar.local_time(0).month == 6
    mixed = stamped("13/06/2026 00:00", "06/13/2026 01:00")
    assert "line 3: timestamp '06/13/2026 01:00' has day and month" in desk.refusal(mixed)


def test_dates_that_fit_two_orders_ask(desk):
    content = stamped("01/02/2026 10:00")
    assert "give --date-order dmy or mdy" in desk.refusal(content, timezone="UTC")
    for order, month in (("dmy", 2), ("mdy", 1)):
        calendar = desk.load(content, timezone="UTC", date_order=order).calendar
        assert calendar.local_time(0).month == month


@pytest.mark.parametrize(
    "stamp", ["2026-02-30 10:00", "2026-06-01 24:15", "2026-06-01T10:00+25:00", "0001-01-01"]
)
def test_an_impossible_time_is_refused(desk, stamp):
    assert f"a.csv, line 2: timestamp '{stamp}'" in desk.refusal(stamped(stamp), timezone="UTC")


def test_local_times_without_a_zone_ask_for_one(desk):
    assert "give one with --timezone" in desk.refusal(stamped("2026-06-01 10:00"))
    assert "--timezone is 'Mars/X'" in desk.refusal(stamped("2026-06-01 10:00"), timezone="Mars/X")


def local_day(day, minutes, stamp=lambda start, end: start.astimezone(VIENNA)):
    """Rows with no offsets for two households; the nth interval of the day holds n Wh."""
    midnight = datetime.fromisoformat(day).replace(tzinfo=VIENNA)
    start, end = midnight.astimezone(UTC), midnight + timedelta(days=1)
    found = []
    while start < end:
        shown = stamp(start, start := start + timedelta(minutes=minutes))
        found += [f"{shown:%Y-%m-%d %H:%M},{name},{len(found) // 2}e-3,0" for name in "ab"]
    return found


ORDERS = {
    "in sequence": list,
    "interleaved": lambda rows: sorted(rows, key=lambda row: row[:16]),
    "newest first": lambda rows: rows[::-1],
    "interleaved, newest first": lambda rows: sorted(rows, key=lambda row: row[:16])[::-1],
    "downloaded twice": lambda rows: rows + rows,
}
STAMPS = {
    "start": lambda start, end: start.astimezone(VIENNA),
    "end": lambda start, end: end.astimezone(VIENNA),
    "end in the time of the start": lambda start, end: start.astimezone(VIENNA) + (end - start),
}


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (AUTUMN, 25)])
def test_every_interval_of_a_short_or_long_day_is_billed_once(
    desk, day, hours, minutes, order, stamps
):
    content = lines(HEADER, *ORDERS[order](local_day(day, minutes, STAMPS[stamps])))
    community = desk.load(content, timezone="Europe/Vienna", stamps=stamps.split()[0])
    assert community.calendar.local_time(0).isoformat().startswith(f"{day}T00:00")
    for member in community.members:
        assert list(member.metered) == list(range(hours * 60 // minutes))
    assert desk.warnings == []


def test_a_repeated_hour_given_once_leaves_a_gap(desk):
    rows = local_day(AUTUMN, 60)
    message = desk.refusal(lines(HEADER, *rows[:6], *rows[8:]), timezone="Europe/Vienna")
    assert f"{AUTUMN} 02:00+01:00 until {AUTUMN} 03:00+01:00" in message


def test_a_download_may_begin_in_the_second_pass_of_the_repeated_hour(desk):
    content = lines(HEADER, *local_day(AUTUMN, 15)[26:])
    assert desk.metered(content, timezone="Europe/Vienna")["a"] == list(range(13, 100))


def test_a_repeated_hour_in_no_order_is_billed_whole_with_a_warning(desk):
    rows = sorted(local_day(AUTUMN, 15), key=lambda row: row[:16][::-1])
    metered = desk.metered(lines(HEADER, *rows), timezone="Europe/Vienna")
    assert sorted(metered["a"]) == list(range(100))
    assert desk.warned("repeated autumn hour are incomplete or in no order")


def test_a_time_that_the_clocks_skipped_is_refused(desk):
    message = desk.refusal(stamped(f"{SPRING} 02:30"), timezone="Europe/Vienna")
    assert "never happened in Europe/Vienna" in message


def test_24_00_is_never_taken_for_a_start_unasked(desk):
    content = stamped("2026-06-01 23:00Z", "2026-06-01 24:00Z")
    assert "give --stamps end" in desk.refusal(content)
    assert desk.load(content, stamps="end").calendar.local_time(0).hour == 22
    assert desk.load(content, stamps="start").calendar.local_time(0).hour == 23
    assert desk.load(content.replace("timestamp", "Interval end")).calendar.local_time(0).hour == 22


def test_a_row_out_of_step_is_named(desk):
    content = table("a", [1, 1, 1, 1]) + f"{at(247)},a,1,0\n"
    assert "line 6: the time is out of step" in desk.refusal(content)


def test_the_interval_can_be_given_where_rows_do_not_show_it(desk):
    assert desk.load(table("a", [1])).calendar.cycle_seconds == 3600
    assert desk.warned("give --interval")
    assert desk.load(table("a", [1]), interval="15m").calendar.cycle_seconds == 900


def test_a_date_needs_a_zone_when_the_readings_have_two_offsets(desk):
    content = stamped(f"{SPRING}T01:00+01:00", f"{SPRING}T03:00+02:00")
    assert "--timezone" in desk.refusal(content, start=f"{SPRING} 03:00")
    assert desk.metered(content, start=f"{SPRING} 03:00", timezone="Europe/Vienna") == {"a": [2000]}
