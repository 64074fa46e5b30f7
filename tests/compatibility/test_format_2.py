"""What the first version of format 2 stored stays usable."""

import json
from pathlib import Path

import pytest

from pabill import ChainLocation, audit_period
from tests.compatibility.archives import bill_apart, node_as_it_was_left, unpacked
from tests.invoicing.treasurer import command, issued_files, journal
from tests.paper.audit.samples import load
from tests.runs import UNTRADED, billed_in, expected_in, fined_in, input_flags, rows_in

INPUTS = Path("inputs")


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(unpacked("format-2.zip", tmp_path))


@pytest.mark.parametrize(
    ("run", "chain", "files"),
    [("paper", "paper/chain", 9), ("shared", "chain", 6), ("corrected", "chain", 5)],
)
def test_every_file_verifies_and_the_audit_passes(pabill, run, chain, files):
    documents = [*Path(run).glob("receipts/*"), *Path(run).glob("disputes/*")]
    assert [load(each)["format"] for each in documents] == [2] * files
    assert pabill("verify", *documents, "--chain", chain).status == 0
    own = [f"{run}/receipts/p1.json", "--workings", f"{run}/workings/p1.csv"]
    checked = pabill("verify", *own, "--readings", INPUTS / "readings.csv", "--chain", chain)
    assert (checked.status, load(Path(run, "summary.json"))["seal"] in checked.out) == (0, True)
    assert audit_period(run, ChainLocation(folder=Path(chain)), jobs=1).failures == []


def test_the_books_take_the_correction_and_keep_what_they_issued(pabill):
    before = {path: data for path, data in issued_files().items() if path.suffix != ".csv"}
    assert pabill(*command("shared")).status == 0
    assert len(journal()) == 6
    assert pabill(*command("corrected")).status == 0
    assert journal("number", "household", "net", "refers_to")[6] == "PA-000007 c1 1.62 PA-000001"
    assert before.items() <= issued_files().items()


def test_the_correction_is_corrected(pabill):
    flags = [*input_flags(INPUTS, UNTRADED), "--corrects", "corrected", "--jobs", 1]
    assert pabill("run", *flags, "--out", "again").status == 0
    assert billed_in(Path("again")) == billed_in(Path("shared"))
    assert rows_in(Path("again/corrections.csv"))[0]["difference"] == "-1.62"


def test_a_run_killed_in_the_middle_of_its_day_finishes(pabill):
    folder = Path("interrupted")
    assert not list(folder.glob("referee/record/*/statement.rec"))
    flags = [*input_flags(INPUTS), "--keys", "split", "--cheat", "p2:statement:4"]
    assert pabill("run", *flags, "--out", folder).status == 0
    assert (billed_in(folder), fined_in(folder)) == (expected_in(), {"p2": "1.00"})
    assert audit_period(folder, jobs=1).passed


@pytest.mark.slow
def test_parties_that_were_killed_finish_with_their_roster_and_their_mail(pabill):
    assert json.loads(pabill("status", "referee", "--json").out)["cycles_done"] == 3
    with node_as_it_was_left() as chain:
        bill_apart("roster.json", chain, "inputs")
        assert billed_in(Path("supplier/period-0")) == expected_in()
        assert pabill("audit", "referee/period-0", "--jobs", 1, *chain).status == 0
        assert "5 of 5 files" in pabill("verify", "homes/period-0/receipts", *chain).out
