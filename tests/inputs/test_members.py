import pytest

from pabill.billing.community import Role
from tests.inputs.writers import HEADER, TRADES, at, lines, rows, table

MEMBERS = "household,role,meter,from,until"


def test_whoever_exports_or_sells_is_a_prosumer(desk):
    content = lines(
        HEADER, *rows("seller", [1, 1]), *rows("exporter", [2, -1]), *rows("buyer", [1, 1])
    )
    trades = lines(TRADES, f"{at(0)},seller,0,1", f"{at(0)},buyer,1,0")
    assert [(one.name, one.role) for one in desk.load(content, trades=trades).members] == [
        ("buyer", Role.CONSUMER),
        ("exporter", Role.PROSUMER),
        ("seller", Role.PROSUMER),
    ]


def test_a_move_bills_each_household_for_its_own_dates(desk):
    members = lines(
        MEMBERS,
        "leaves,consumer,m,,2026-06-02",
        "joins,consumer,m,02.06.2026,",
        "gone,consumer,m2,,2026-01-01",
    )
    joins, leaves = desk.load(table("m", [1] * 24 + [2] * 24), members=members).members
    assert (list(leaves.metered), leaves.active) == ([1000] * 24 + [0] * 24, range(24))
    assert (list(joins.metered), joins.active) == ([0] * 24 + [2000] * 24, range(24, 48))
    assert desk.warned("gone is not a member during this period")


def test_a_meter_may_be_swapped_in_the_middle_of_a_cycle(desk):
    members = lines(MEMBERS, f"a,consumer,old,,{at(90)}", f"a,,new,{at(90)},")
    files = table("old", [1, 1, 1, 99], 30), table("new", [2] * 6, 15, first=90)
    (member,) = desk.load(*files, members=members, cycle="1h").members
    assert (list(member.metered), member.active) == ([2000, 5000, 8000], None)


def test_dates_follow_the_local_zone(desk):
    members = lines(MEMBERS, "a,consumer,a,2026-06-02,")
    calendar = desk.load(table("a", [1] * 30), members=members, timezone="Europe/Vienna").calendar
    assert (calendar.local_time(0).isoformat(), calendar.cycles) == ("2026-06-02T00:00:00+02:00", 8)


def test_a_time_between_two_meters_is_not_dropped_silently(desk):
    members = lines(MEMBERS, f"a,consumer,m,,{at(60)}", f"a,consumer,m,{at(120)},")
    assert desk.metered(table("m", [1, 2, 3]), members=members) == {"a": [1000, 0, 3000]}
    assert desk.warned("members.csv, line 3: a has no meter from 2026-06-01 01:00")


def test_two_meters_add_up_and_each_must_be_complete(desk):
    members = lines(MEMBERS, "a,prosumer,in", "a,prosumer,out")
    assert desk.metered(table("in", [1, 1]), table("out", [-3, 0]), members=members) == {
        "a": [2000, -1000]
    }
    assert "a (meter out, in no file)" in desk.refusal(table("in", [1, 1]), members=members)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (["b,consumer"], "unknown household or meter; add each to members.csv"),
        (["a,tenant"], "line 2: role 'tenant' is not a role"),
        (["a,consumer", "a,prosumer,m"], "line 3: a is a prosumer here, but a consumer on line 2"),
        (["a,consumer", "b,consumer,a"], "line 2 and members.csv, line 3: meter a would be billed"),
        (["a,consumer,,2026-06-01,2026-06-01"], "line 2: 'until' is not after 'from'"),
        (["a,consumer,,01/06/2026"], "--date-order"),
        ([f"a,consumer,,{at(30)}"], "lies across a date given in members.csv, line 2"),
        ([], "lists no households"),
    ],
)
def test_a_bad_members_table_is_refused(desk, members, words):
    assert words in desk.refusal(table("a", [1, 2]), members=lines(MEMBERS, *members))
