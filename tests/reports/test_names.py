import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pabill.reports.names import file_stems


def test_plain_names_stay_as_they_are():
    names = ["c1", "home-01", "Flat_3B", "541449", "console", "a--b"]
    assert file_stems(names) == names


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("<script>", "script--1"),
        ("=1+1", "1-1--1"),
        ("../x", "x--1"),
        ("..", "household--1"),
        ("", "household--1"),
        ("Zoë Müller", "Zoe-Muller--1"),
        ("山田", "household--1"),
        ("NUL", "NUL--1"),
        ("com1.txt", "com1-txt--1"),
        ("-rf", "rf--1"),
        ("line\n", "line--1"),
        ("x" * 500, "x" * 64 + "--1"),
    ],
)
def test_any_other_name_is_simplified_and_numbered(name, stem):
    assert file_stems(["first", name]) == ["first", stem]


def test_names_that_a_file_system_would_confuse_are_both_numbered():
    names = ["ann", "Ann", "Zoë", "Zoe\N{COMBINING DIAERESIS}", "Zoe"]
    assert file_stems(names) == ["ann--0", "Ann--1", "Zoe--2", "Zoe--3", "Zoe"]


def test_a_name_cannot_take_the_stem_made_for_another():
    assert file_stems(["../x", "x--0"]) == ["x--0", "x-0--1"]


@given(st.lists(st.text() | st.text("aA-01.", max_size=5)))
def test_stems_are_always_safe_and_distinct(names):
    stems = file_stems(names)
    assert len({stem.lower() for stem in stems}) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w-]{0,80}", stem, re.ASCII) for stem in stems)
