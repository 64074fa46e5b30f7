from pathlib import Path

import pytest

from pabill.billing.community import Calendar, Note, Role, Rule
from pabill.errors import InputError
from pabill.inputs.community.parties import load_market, meter_feeds
from tests.inputs.writers import HEADER, START, TRADES, at, lines, rows, table

CALENDAR = Calendar(int(START.timestamp()), 3600, 3)
ROLES = {"a": Role.CONSUMER, "p": Role.PROSUMER}


def market(desk, *readings, calendar=CALENDAR, roles=ROLES, **options):
    return load_market(desk.inputs(*readings, **options), calendar, roles, desk.problems.append)


def feed(desk, content, name="a", follow=True, **options):
    inputs, roles = desk.inputs(content, **options), {name: ROLES[name]}
    return meter_feeds(inputs, CALENDAR, roles, desk.problems.append, follow=follow)[name]


def volumes(one):
    readings = map(one.reading, range(CALENDAR.cycles))
    return [None if each.note is Note.MISSING else each.volumes[0] for each in readings]


def append(text, encoding="utf-8"):
    with Path("a.csv").open("ab") as file:
        file.write(text.encode(encoding))


def test_the_platform_needs_no_readings(desk):
    trades = lines(TRADES, f"{at(60)},a,1,0", f"{at(60)},p,0,1")
    found = market(desk, trades=trades, roles=ROLES | {"idle": Role.CONSUMER})
    assert {name: list(one) for name, one in found.traded.items()} == {
        "a": [0, 1000, 0],
        "p": [0, 1000, 0],
        "idle": [0, 0, 0],
    }
    assert [one.retail for one in found.prices] == [300_000] * 3
    with pytest.raises(InputError, match="p is an unknown household"):
        market(desk, trades=trades, roles={"a": Role.CONSUMER})


def test_the_platforms_simple_market_is_that_of_a_local_run(desk):
    content = lines(HEADER, *rows("a", range(27)), *rows("p", [-1] * 27))
    community = desk.load(content, start="2026-06-02")
    found = market(desk, content, calendar=community.calendar)
    assert found.traded == {member.name: member.traded for member in community.members}
    assert list(found.traded["p"]) == [0, 1000, 1000]
    with pytest.raises(InputError, match="--trades, or give --readings"):
        market(desk)


def test_a_feed_gives_its_own_direction_and_dates_and_ignores_others(desk):
    content = lines(HEADER, *rows("p", [-1, 2]), *rows("other", [24000, None, 1]))
    members = lines("household,role,until", f"p,prosumer,{at(120)}")
    assert volumes(feed(desk, content, "p", follow=False, members=members)) == [1000, -2000, 0]


def test_without_follow_a_gap_is_final(desk):
    with pytest.raises(InputError, match="readings are missing"):
        feed(desk, table("a", [1, 2]), follow=False)
    one = feed(desk, table("a", [1, 2]), follow=False, missing="traded")
    assert (volumes(one)[2], one.pending(2)) == (None, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize("beginning", ["", "timest", HEADER + "\n"])
def test_a_growing_file_is_followed_line_by_line(desk, beginning, encoding):
    one = feed(desk, beginning.encode(encoding))
    assert (volumes(one)[0], one.pending(0)) == (None, True)
    append(f"{HEADER}\n{at(0)},a,1,0\n{at(120)},a,2,0".removeprefix(beginning), encoding)
    one.refresh()
    assert volumes(one) == [1000, None, None]
    assert [one.pending(cycle) for cycle in range(3)] == [False, True, True]
    append(".5\n", encoding)
    one.refresh()
    assert volumes(one) == [1000, None, 1500]
    assert not one.pending(1)


def test_a_cycle_waits_for_all_of_its_quarters(desk):
    one = feed(desk, table("a", [1], 15), interval="15m")
    assert (volumes(one)[0], one.pending(0)) == (None, True)
    append(lines(*rows("a", [1, 1, 1], 15, first=15)))
    one.refresh()
    assert volumes(one)[0] == 4000


def test_a_new_file_in_a_followed_folder_is_found(desk):
    Path("in").mkdir()
    one = feed(desk, Path("in"))
    desk.write("in/1.csv", table("a", [1, 2]))
    one.refresh()
    assert volumes(one) == [1000, 2000, None]


@pytest.mark.parametrize("damage", [lambda: append("nonsense,a,1,0\n"), Path("a.csv").unlink])
def test_an_error_in_a_later_reading_keeps_what_was_read(desk, damage):
    one = feed(desk, table("a", [1, 2]))
    damage()
    one.refresh()
    one.refresh()
    assert volumes(one) == [1000, 2000, None]
    (warning,) = desk.warnings
    assert warning.startswith("keeping the readings already read, because a.csv")


def test_a_reading_that_changes_on_disk_is_noted(desk):
    one = feed(desk, table("a", [1, 2]))
    desk.write("a.csv", table("a", [1, 22]))
    one.refresh()
    assert desk.warned("readings of a have changed on disk")


def sharing_feed(desk, content, role, **options):
    inputs, warn = desk.inputs(content, **options), desk.problems.append
    return meter_feeds(inputs, CALENDAR, {"a": role}, warn, Rule.SHARED, follow=False)["a"]


def test_under_sharing_a_feed_has_both_registers_and_says_if_a_consumer_exports(desk):
    both = lines(HEADER, *(f"{at(60 * n)},a,1,{n}" for n in range(CALENDAR.cycles)))
    assert sharing_feed(desk, both, Role.PROSUMER).reading(2) == ([1000, 2000], Note.MEASURED)
    assert desk.warnings == []
    assert sharing_feed(desk, both, Role.CONSUMER).reading(2).volumes == [1000]
    assert desk.warned("a exports, but is enrolled as a consumer")


def test_a_meter_estimates_from_the_days_before_its_period_unless_it_follows_a_file(desk):
    yesterday = table("a", [7] * 24, first=-24 * 60)
    one = sharing_feed(desk, yesterday, Role.CONSUMER, missing="estimate")
    assert one.reading(1) == ([7000], Note.FILLED)
    with pytest.raises(InputError, match="--follow waits for a reading"):
        feed(desk, yesterday, missing="estimate")


def test_under_sharing_the_platform_has_prices_and_must_see_no_volumes(desk):
    def market(*readings, **options):
        return load_market(desk.inputs(*readings, **options), CALENDAR, ROLES, print, Rule.SHARED)

    assert len(market().prices) == CALENDAR.cycles
    with pytest.raises(InputError, match="leave out --readings"):
        market(table("a", [1]))
    with pytest.raises(InputError, match="leave out --trades"):
        market(trades=lines(TRADES))
