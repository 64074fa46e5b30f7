import os
from dataclasses import replace

import pytest

from pabill.billing.community import HouseholdVolumes, Role
from pabill.errors import StorageError
from pabill.reports.folder import write_reports
from pabill.reports.names import file_stems
from tests.reports.outcomes import HOSTILE_NAMES, bill, by_name, community_of, random_community

PUBLIC = {"cycles.csv", "summary.json", "report.html"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_every_household_gets_one_page_inside_the_folder(tmp_path):
    names = [*HOSTILE_NAMES, "not text \udcff"]
    write_reports(tmp_path / "run", bill(random_community(names, 3)))
    pages = {f"statements/{stem}.html" for stem in file_stems(names)}
    assert set(contents(tmp_path)) == {
        f"run/{p}" for p in (*PUBLIC, "statements.csv", "itemised.json", *pages)
    }


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_statements_are_for_their_owner_only(six_hours, tmp_path):
    before = os.umask(0o022)
    try:
        outcome = bill(six_hours, volumes=by_name(six_hours))
        corrected = [replace(entry, before=0) for entry in outcome.statements]
        write_reports(tmp_path, replace(outcome, statements=corrected))
    finally:
        os.umask(before)
    assert {path.name for path in tmp_path.rglob("*") if path.stat().st_mode & 0o077} == PUBLIC


def test_public_files_do_not_depend_on_names_statements_or_readings(six_hours, tmp_path):
    outcome = bill(six_hours)
    # Money moves within each side, so only what is private changes.
    others = [
        replace(entry, household=f"other-{number}", statement=entry.statement + shift)
        for number, (entry, shift) in enumerate(
            zip(outcome.statements, (70, -30, -40, 55, -55), strict=True)
        )
    ]
    write_reports(tmp_path / "a", replace(outcome, volumes=by_name(six_hours)))
    write_reports(tmp_path / "b", replace(outcome, statements=others))
    first, second = contents(tmp_path / "a"), contents(tmp_path / "b")
    assert {name for name in first if first[name] == second.get(name)} == PUBLIC


def test_only_households_with_readings_at_hand_see_their_energy(six_hours, tmp_path):
    write_reports(tmp_path, bill(six_hours, volumes={"p1": by_name(six_hours)["p1"]}))
    pages = contents(tmp_path / "statements")
    assert [name for name, page in pages.items() if b"energy by day" in page] == ["p1.html"]
    assert list(contents(tmp_path / "workings")) == ["p1.csv"]


def test_writing_again_gives_the_same_files(six_hours, tmp_path):
    write_reports(tmp_path, bill(six_hours, volumes=by_name(six_hours)))
    first = contents(tmp_path)
    write_reports(tmp_path, bill(six_hours, volumes=by_name(six_hours)))
    assert contents(tmp_path) == first


def test_a_failed_write_leaves_no_summary(six_hours, tmp_path):
    (tmp_path / "statements").write_text("in the way")
    with pytest.raises(StorageError, match="statements"):
        write_reports(tmp_path, bill(six_hours))
    assert not (tmp_path / "summary.json").exists()


@pytest.mark.parametrize("cycles", [1, 49])
def test_a_lone_household_that_used_nothing_has_no_cost(tmp_path, cycles):
    community = community_of(HouseholdVolumes("idle", Role.CONSUMER, [0] * cycles, [0] * cycles))
    write_reports(tmp_path, bill(community, volumes=by_name(community)))
    assert b"No cost" in contents(tmp_path)["statements/idle.html"]
