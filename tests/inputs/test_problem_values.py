"""What is wrong with the inputs has a code, a place and facts, and comes in a fixed order."""

from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from pabill.errors import InputError
from pabill.inputs.cells.intervals import duration
from pabill.problems import Place, Problem
from tests.inputs.writers import HEADER, START, at, lines, table


def problem_of(desk, *readings, **options):
    with pytest.raises(InputError) as caught:
        desk.load(*readings, **options)
    return caught.value.problem


def test_a_refused_cell_has_its_line_its_text_and_its_cause(desk):
    problem = problem_of(desk, lines(HEADER, f"{at(0)},a,1,0", f"{at(60)},a,lots,0"))
    cause = Problem("cells.not_a_number")
    place = Place("a.csv", line=3)
    assert problem == Problem("cells.refused", place, title="import_kwh", text="lots", cause=cause)


def test_a_refused_cell_names_the_option_that_remedies_it(desk):
    problem = problem_of(desk, lines(HEADER, "2026-06-01 00:00,a,1,0"))
    assert problem.place == Place("a.csv", line=2, option="timezone")
    assert problem.facts["cause"].code == "cells.no_zone"


def test_a_refused_option_is_its_own_place(desk):
    problem = problem_of(desk, table("a", [1, 1]), start="soon")
    assert (problem.place, problem.facts["text"]) == (Place(option="start"), "soon")
    assert problem.facts["cause"].code == "cells.not_a_date"


def test_a_gap_has_its_meter_and_its_times(desk):
    (gap,) = problem_of(desk, table("a", [1, None, 1])).facts["gaps"]
    (meter,) = gap.facts["meters"]
    (stretch,) = gap.facts["stretches"]
    assert meter.facts == {"household": "a", "meter": "a", "files": ("a.csv",)}
    hour = timedelta(hours=1)
    assert stretch.facts == {"start": START + hour, "until": START + 2 * hour}


def test_a_warning_about_a_price_has_the_prices_as_numbers(desk):
    desk.load(table("a", [1, 1]), p2p="20")
    (problem,) = desk.problems
    assert (problem.code, problem.place) == ("community.p2p_above_retail", Place(option="p2p"))
    assert problem.facts == {"p2p": 20, "retail": Decimal("0.3"), "if_cents": Decimal("0.2")}


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(1, "1 second"), (90, "90 seconds"), (60, "1 minute"), (3600, "1 hour"), (7200, "2 hours")],
)
def test_a_length_of_time_is_worded_in_its_largest_whole_unit(seconds, text):
    assert str(duration(seconds)) == text


def test_the_options_come_before_the_readings_and_those_before_the_prices_table(desk):
    with_a_gap = table("a", [1, None, 1])
    assert problem_of(desk, Path("absent.csv"), p2p=None).code == "community.no_price"
    assert problem_of(desk, with_a_gap, prices="nonsense").code == "community.gaps_refused"
    assert problem_of(desk, table("a", [1, 1]), prices="nonsense").code == "sources.no_header"


def test_an_unlisted_meter_comes_before_the_trades_and_names_the_members_table(desk):
    members = lines("household,role", "b,consumer")
    problem = problem_of(desk, table("a", [1, 1]), members=members, trades="nonsense")
    assert problem.place == Place("members.csv", option="members")
    assert problem.facts == {"meters": [("a", Place("a.csv", line=2))]}
