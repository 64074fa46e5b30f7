"""What the first version left unfinished, deployed or enrolled goes on working."""

import json
from pathlib import Path

import pytest

from pabill import ChainLocation, audit_period
from tests.compatibility.archives import bill_apart, node_as_it_was_left, unpacked
from tests.paper.audit.samples import inputs_in, load
from tests.paper.runtime.network.parties import CARDS
from tests.runs import (
    billed_in,
    expected_in,
    expected_sharing,
    fined_in,
    input_flags,
    rows_in,
    shared_in,
    sharing_flags,
)

SECOND_OF_JUNE = ["--from", "2026-06-02T10:00", "--until", "2026-06-02T16:00"]


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(unpacked("format-1-in-use.zip", tmp_path))


@pytest.fixture
def chain(archive):
    with node_as_it_was_left() as flags:
        yield flags


def test_an_interrupted_run_finishes(pabill):
    folder = Path("interrupted")
    assert (folder / "referee/record/000003").is_dir()
    assert not (folder / "referee/record/000004").exists()
    cheats = ["--cheat", "c1:evidence:1", "--cheat", "p2:statement:4"]
    assert pabill("run", *input_flags(Path("inputs")), *cheats, "--out", folder).status == 0
    assert (billed_in(folder), fined_in(folder)) == (expected_in(), {"c1": "2.00", "p2": "1.00"})
    assert audit_period(folder, jobs=1).passed
    files = [*folder.glob("receipts/*"), *folder.glob("disputes/*")]
    assert [load(file)["format"] for file in files] == [1] * 7
    assert pabill("verify", *files, "--chain", folder / "chain").status == 0
    own = ["--readings", "inputs/readings.csv", "--workings", folder / "workings/p2.csv"]
    assert (
        pabill("verify", folder / "receipts/p2.json", "--chain", folder / "chain", *own).status == 0
    )


def test_a_deployed_contract_is_verified_against_and_takes_further_periods(pabill, chain):
    assert "6 of 6 files" in pabill("verify", "billed/receipts", "billed/disputes", *chain).out
    assert pabill("audit", "billed", "--jobs", 1, *chain).status == 0

    inputs_in(Path("later"), day="2026-06-02")
    released = [
        "--rule",
        "bounded",
        "--anchor",
        "each",
        "--check",
        "zero-test",
        "--penalty",
        "2.50",
    ]
    released += ["--currency", "EUR", "--cheat", "c1:deviation:2", "--jobs", 1]
    assert pabill("run", *input_flags(Path("later")), *released, *chain, "--out", "run").status == 0
    assert billed_in(Path("run")) == expected_in(rule="bounded")
    assert (fined_in(Path("run")), load(Path("run/summary.json"))["period"]) == ({"c1": "2.50"}, 2)
    assert audit_period("run", ChainLocation(rpc=chain[1], contract=chain[3]), jobs=1).passed
    assert pabill("abandon", 1, *chain).status == 0


def test_what_needs_format_2_says_so_and_how_to_start_a_new_chain(pabill, chain):
    roster = ["roster", *CARDS, *chain, "--out", "new.json"]
    for feature, command in (
        ("--rule shared", ["run", *sharing_flags(), *chain, "--out", "new"]),
        (
            "--rule shared",
            ["run", *sharing_flags(), "--chain", "interrupted/chain", "--out", "new"],
        ),
        ("--rule shared", [*roster, *SECOND_OF_JUNE, "--rule", "shared"]),
        ("--corrects", ["run", *input_flags(), *chain, "--corrects", "billed", "--out", "new"]),
        ("--corrects", ["preview", *input_flags(), "--corrects", "billed"]),
        ("--anchor day", ["run", *input_flags(), *chain, "--anchor", "day", "--out", "new"]),
        ("--anchor day", [*roster, *SECOND_OF_JUNE, "--anchor", "day"]),
        ("--keys split", ["run", *input_flags(), *chain, "--keys", "split", "--out", "new"]),
        ("--keys split", [*roster, *SECOND_OF_JUNE, "--keys", "split"]),
        ("--corrects", [*roster, "--corrects", 0]),
    ):
        printed = pabill(*command)
        assert printed.status == 2
        assert f"{feature} needs a contract of format 2" in printed.err
        assert "give --chain a new folder, or give --rpc without --contract" in printed.err
    assert not Path("new/run.json").exists()


@pytest.mark.slow
def test_parties_that_were_killed_finish_with_their_roster_and_their_mail(pabill, chain):
    assert json.loads(pabill("status", "referee", "--json").out)["cycles_done"] == 3
    bill_apart("roster.json", chain, "inputs")
    assert billed_in(Path("supplier/period-1")) == expected_in()
    assert pabill("audit", "referee/period-1", "--jobs", 1, *chain).status == 0
    assert "5 of 5 files" in pabill("verify", "homes/period-1/receipts", *chain).out
    # Households were not told their volumes then.
    notes = [row["note"] for row in rows_in(Path("homes/period-1/workings/c1.csv"))]
    assert notes[:3] == ["not known"] * 3


@pytest.mark.slow
def test_enrolled_folders_serve_a_further_period_of_the_old_contract(pabill, chain):
    inputs_in(Path("later"), day="2026-06-02")
    opened = pabill("roster", *CARDS, *SECOND_OF_JUNE, *chain, "--out", "next.json")
    assert (opened.status, "format 1 rules out --keys split" in opened.err) == (0, True)
    bill_apart("next.json", chain, "later")
    assert billed_in(Path("supplier/period-2")) == expected_in()


@pytest.mark.slow
def test_enrolled_folders_share_on_a_new_contract(pabill, chain):
    inputs_in(Path("later"), day="2026-06-02")
    flags = [*SECOND_OF_JUNE, "--rule", "shared", *chain[:2], "--out", "next.json"]
    assert pabill("roster", *CARDS, *flags).status == 0
    new = [*chain[:3], load(Path("next.json"))["contract"]]
    bill_apart("next.json", new, "later", ["prices"])
    amounts = {name: row[2:] for name, row in shared_in(Path("supplier/period-0")).items()}
    assert amounts == {name: row[2:] for name, row in expected_sharing().items()}
