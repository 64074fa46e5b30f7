"""An Austrian community's workbook, and the comparison with its grid operator's allocation."""

from pathlib import Path

import pytest

from pabill.reports.itemised import itemise
from tests.inputs.writers import HEADER, austrian_time, eda, eda_rows, lines, table
from tests.runs import bill, quick

USER, PLANT = ("AT1", "used", [1, 2, 3, 4]), ("AT9", "made", [0, 4, 1, 0])
NO_END = "31.12.9999 23:59:59"


def book(desk, *columns, name="book.xlsx", **more):
    return Path(desk.write(name, eda(*columns, **more)))


def test_each_point_is_a_household_of_one_flow_and_sums_and_other_sheets_are_passed_over(desk):
    path = book(desk, USER, PLANT, ("TOTAL", "used", [9] * 4))
    assert desk.flows(path, rule="shared-only") == {
        "AT1": ([1000, 2000, 3000, 4000], [0] * 4),
        "AT9": ([0] * 4, [0, 4000, 1000, 0]),
    }
    community = desk.load(path, rule="shared-only")
    assert community.roles == ["consumer", "prosumer"]
    assert community.calendar.local_time(0).isoformat() == "2026-06-01T02:00:00+02:00"
    assert desk.warnings == []


def test_the_members_table_joins_two_points_into_one_household(desk):
    members = lines("household,role,meter", "Anna,,AT1", "Anna,,AT9")
    assert desk.flows(book(desk, USER, PLANT), members=members) == {
        "Anna": ([1000, 2000, 3000, 4000], [0, 4000, 1000, 0])
    }


def test_it_is_read_as_csv_too_and_a_column_of_remarks_is_passed_over(desk):
    rows = eda_rows(("AT1", "used", ["0,125", "1,250"]))
    annotated = lines(*(";".join(map(str, [*row, "checked"])) for row in rows))
    assert desk.flows(annotated) == {"AT1": ([125, 1250], [0, 0])}


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        ([0.5, 1, 1.5, 2], [500, 1000, 1500, 2000]),
        (["Keine Daten verfügbar"] * 4, [1000, 2000, 3000, 4000]),
        ([1, "", 3, 4], [1000, 2000, 3000, 4000]),
    ],
)
def test_the_participation_factor_counts_where_there_is_one(desk, factor, expected):
    assert desk.flows(book(desk, USER, ("AT1", "factor", factor)))["AT1"][0] == expected


def test_a_whole_reading_never_stands_in_for_a_part(desk):
    path = book(desk, USER, ("AT1", "factor", [0.5, "", 1.5, 2]))
    assert "02:15+02:00 until 2026-06-01 02:30" in desk.refusal(path, rule="shared-only")


@pytest.mark.parametrize("end", [austrian_time(2), "01.06.2026 02:44:59"])
def test_a_point_is_no_member_outside_its_active_dates(desk, end):
    dates = {
        "Metering_Point_Active_Start": {"AT1": austrian_time(1), "AT9": "01.01.2026"},
        "Metering_Point_Active_End": {"AT1": end, "AT9": NO_END},
    }
    user, _ = desk.load(
        book(desk, ("AT1", "used", ["", 2, 3, ""]), PLANT, **dates), rule="shared-only"
    ).members
    assert (user.active, list(user.metered), desk.warnings) == (range(1, 3), [0, 2000, 3000, 0], [])
    user, _ = desk.load(book(desk, USER, PLANT, **dates), rule="shared-only").members
    assert list(user.metered) == [0, 2000, 3000, 0]
    assert desk.warned("AT1 has 2 readings outside the dates on which it is active")


def test_an_end_on_the_hour_with_no_reading_there_is_the_moment_after(desk):
    columns = ("AT1", "used", [1, 1, 1, 1, ""]), ("AT9", "made", [1] * 5)
    path = book(desk, *columns, Metering_Point_Active_End={"AT1": austrian_time(4)})
    assert desk.load(path, rule="shared-only").members[0].active == range(4)


def test_a_later_workbook_knows_that_a_point_has_left(desk):
    later = [austrian_time(quarter) for quarter in range(4, 8)]
    left = {"Metering_Point_Active_End": {"AT1": austrian_time(3)}}
    first = book(desk, USER, PLANT, Metering_Point_Active_End={"AT1": NO_END})
    second = book(desk, ("AT1", "used", [""] * 4), PLANT, name="later.xlsx", times=later, **left)
    assert desk.load(first, second, rule="shared-only").members[0].active == range(4)
    assert [member.name for member in desk.load(second, rule="shared-only").members] == ["AT9"]
    assert "AT1" not in desk.convert(second)


def test_in_the_older_layout_a_late_start_is_a_joiner_and_an_early_end_is_a_gap(desk):
    dates = {"Period_start": {"AT1": austrian_time(2)}, "Period_end": {"AT1": austrian_time(2)}}
    user, _ = desk.load(
        book(desk, ("AT1", "used", ["", "", 3, 4]), PLANT, **dates), rule="shared-only"
    ).members
    assert (user.active, desk.warned("taken to have joined then")) == (range(2, 4), True)
    early_end = book(desk, ("AT1", "used", ["", "", 3, ""]), PLANT, **dates)
    assert "readings are missing" in desk.refusal(early_end, rule="shared-only")


def test_a_quality_other_than_l1_is_an_estimate(desk):
    path = book(desk, USER, ("mm", "", ["L1", "L2", "L3", "L1"]), PLANT)
    assert [m.estimated for m in desk.load(path, rule="shared-only").members] == [{1, 2}, set()]


def test_the_repeated_autumn_hour_is_billed_twice(desk):
    hours = [
        f"25.10.2026 0{hour}:{minute:02}" for hour in (1, 2, 2, 3) for minute in (0, 15, 30, 45)
    ]
    path = book(desk, ("AT1", "used", list(range(16))), times=hours)
    assert desk.flows(path)["AT1"][0] == list(range(0, 16_000, 1000))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("CONSUMPTION", "BOTH", "line 3, column 2: Energy direction 'BOTH' is neither"),
        ("Gesamtverbrauch", "Unbekannt", "line 2, column 2: MeteringPointId 'AT1' has no column"),
        ("[KWH]", "[KW]", "names no unit of energy"),
        (
            "01.01.2026",
            "soon",
            "line 4, column 2: Metering Point Active Start 'soon' is not a date",
        ),
        (";3", ";three", "line 9: AT1 Gesamtverbrauch"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(desk, old, new, said):
    rows = eda_rows(USER, Metering_Point_Active_Start={"AT1": "01.01.2026"})
    text = lines(*(";".join(map(str, row)) for row in rows))
    assert said in desk.refusal(text.replace(old, new), rule="shared-only")


def test_a_code_that_comes_twice_is_refused(desk):
    assert "comes twice" in desk.refusal(book(desk, USER, USER), rule="shared-only")


@pytest.mark.parametrize("code", ["left", "surplus"])
def test_an_allocation_that_agrees_is_not_spoken_of(desk, code):
    desk.load(
        book(desk, USER, ("AT1", "covered", [0, 2, 1, 0]), PLANT, ("AT9", code, [0, 2, 0, 0])),
        rule="shared-only",
    )
    assert desk.warnings == []


def test_a_static_key_is_reported_for_each_point_that_it_changes(desk):
    halves = ("AT1", "covered", [0, 2, 0.5, 0]), ("AT9", "left", [0, 2, 0.5, 0])
    desk.load(book(desk, USER, PLANT, *halves), rule="shared-only")
    (warning,) = desk.warnings
    assert "static key" in warning
    assert warning.splitlines()[1:] == [
        f"  {point}: 3.000 kWh here and 2.500 there; 1 of the cycles differ, "
        "from 2026-06-01 02:30+02:00"
        for point in ("AT1, import", "AT9, export")
    ]


def test_netz_noes_allocation_is_compared_too(desk):
    header = "Messzeitpunkt;Verbrauch (kWh);Restnetzbezug (kWh);Eigendeckung (kWh)"
    own = lines(header, f"{austrian_time(1)};1,0;0,4;0,6", f"{austrian_time(2)};1,0;;")
    desk.load(own, table("plant", [-0.6, -5], 15), rule="shared-only")
    assert not desk.warned("allocation")
    desk.load(own, table("plant", [-0.2, -5], 15), rule="shared-only")
    assert desk.warned("a, import: 0.200 kWh here and 0.600 there")


def test_the_papers_rule_on_such_a_file_points_to_sharing(desk):
    desk.load(book(desk, USER, ("AT1", "covered", [0] * 4)))
    assert desk.warned("To bill what was shared, give --rule shared")


def test_a_late_value_amends_one_quarter_hour_of_a_point(desk):
    late = lines(HEADER, "2026-06-01T02:15+02:00,AT9,0,2.5")
    path = book(desk, USER, ("AT9", "made", [0, "", 1, 0]))
    assert desk.flows(path, rule="shared-only", amend=[late])["AT9"] == (
        [0] * 4,
        [0, 2500, 1000, 0],
    )
    assert desk.warnings == []


@pytest.mark.parametrize(
    ("rule", "warned"), [("paper", True), ("shared", True), ("shared-only", False)]
)
def test_billing_more_than_the_shared_energy_of_a_workbook_is_warned_of(desk, rule, warned):
    two_days = [("AT1", "used", [1] * 192), ("AT9", "made", [1] * 192)]
    desk.load(book(desk, *two_days), rule=rule, start="2026-06-02T00:00Z")
    assert any("pay for it twice" in text for text in desk.warnings) == warned


def test_only_those_whose_energy_differs_from_the_operators_are_marked_for_their_invoices(
    desk, tmp_path
):
    static = ("AT1", "covered", [0, 2, 0.5, 0]), ("AT9", "left", [0, 2, 0, 0])
    community = desk.load(book(desk, USER, PLANT, *static), rule="shared-only")
    outcome = bill(community, tmp_path / "run", options=quick(rule="shared", shared_only=True))
    itemised = itemise(outcome).households.values()
    assert [household.differs_from_operator for household in itemised] == [True, False]
