"""Numbers, repeats and corrections."""

import json
import subprocess
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from pabill.billing.outcome import Verdict
from tests.invoicing.treasurer import (
    COMMUNITY,
    MANDATE,
    command,
    issued_files,
    journal,
    payments_in,
    pdf_of,
    text_of,
    three_homes,
)
from tests.runs import PABILL, rows_in

# In a new process, since one that has made a PDF has threads and cannot be forked.
KILLED_AT = """
import os, signal, sys
from pabill.cli.main import main
from pabill.invoicing.folder import FolderBooks
from pathlib import Path

owner, name = {"enter": (FolderBooks, "enter"), "replace": (Path, "replace")}[sys.argv[1]]
method, calls = getattr(owner, name), iter(range(int(sys.argv[2])))

def fatal(*arguments):
    if next(calls, None) is None:
        os.kill(os.getpid(), signal.SIGKILL)
    return method(*arguments)

setattr(owner, name, fatal)
main(sys.argv[3:])
"""


def has_numbers_up_to(last):
    numbers = [f"PA-{serial:06d}" for serial in range(1, last + 1)]
    return journal("number") == numbers == sorted(p.stem for p in Path("books").rglob("*.pdf"))


def test_run_again_it_issues_nothing_and_changes_nothing(treasurer, pabill):
    assert "Period 0 is issued: 3 documents" in pabill(*command(treasurer.period())).out
    before = issued_files()
    treasurer.community("[fees]\nmonthly = 5\n")
    treasurer.contacts(ann={"name": "Another"})
    pdf_of(2).unlink()
    assert "Period 0 was already issued" in pabill(*command(treasurer.period())[:-2]).out
    assert issued_files() == before


def test_numbers_go_on_across_periods_and_crashes(treasurer):
    for number, moment in enumerate((["enter", "0"], ["replace", "0"], ["replace", "4"])):
        run = treasurer.period(number)
        killed = subprocess.run([PABILL[0], "-c", KILLED_AT, *moment, *command(run)], check=False)
        assert killed.returncode == -9
        assert treasurer.issue(run).already == (moment[0] == "replace")
    assert has_numbers_up_to(9)
    assert len(list(Path("books").glob("*.xml"))) == 6


def test_commands_at_once_take_turns(treasurer):
    runs = [treasurer.period(0), treasurer.period(1), treasurer.period(0)]
    started = [subprocess.Popen([*PABILL, *command(run)]) for run in runs]
    assert [process.wait() for process in started] == [0, 0, 0]
    assert has_numbers_up_to(6)


def test_books_that_lost_their_memory_are_not_used(treasurer):
    treasurer.issue()
    Path("books/books.sqlite").unlink()
    assert "numbers could repeat" in treasurer.refusal(treasurer.period(1))


def test_a_correction_bills_the_difference_at_the_first_terms(treasurer):
    treasurer.issue(treasurer.period(verdicts=[Verdict(0, "deviation", 1, [1], "file")]))
    treasurer.community("[fees]\nmonthly = 30\n", COMMUNITY.replace("= 20", "= 10"))
    second = treasurer.issue(treasurer.period(1, three_homes(ann=90), earlier={"bob": 100}))
    treasurer.issue(treasurer.period(2, three_homes(ann=95), earlier={"bob": 100}))
    assert journal("number", "household", "period", "net", "vat", "refers_to")[3:] == [
        "PA-000004 ann 1 -2.00 -0.40 PA-000001",
        "PA-000005 sol 1 2.00 0.00 PA-000003",
        "PA-000006 ann 2 1.00 0.20 PA-000001 PA-000004",
        "PA-000007 sol 2 -1.00 0.00 PA-000003 PA-000005",
    ]
    assert "Corrective invoice" in text_of(4)
    assert "Corrects PA-000001 of 1 Jul 2026" in text_of(4)
    assert [amount for *_, amount in payments_in(second.bank_files)] == [Decimal("-2.40")]
    assert "Please transfer 2.00 EUR" in text_of(5)


def test_a_household_that_a_correction_drops_gets_its_amount_back(treasurer):
    treasurer.issue()
    homes = three_homes()
    run = treasurer.period(1, replace(homes, members=homes.members[1:]))
    treasurer.contacts({"bob": {}, "sol": {}})
    assert "no row for the household ann" in treasurer.refusal(run)
    treasurer.contacts()
    treasurer.issue(run)
    assert "ann -24.00 PA-000001" in journal("household", "gross", "refers_to")


def test_no_dates_are_billed_twice(treasurer):
    treasurer.issue(treasurer.period(1, three_homes()))
    assert "period 0 is not in force" in treasurer.refusal(treasurer.period(0))
    elsewhere = treasurer.period(2, three_homes(), chain_id=5)
    assert "another chain or contract that overlaps" in treasurer.refusal(elsewhere)


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("summary.json", None, "holds no closed period"),
        ("itemised.json", None, "run its command again"),
        ("itemised.json", lambda text: text[:-9], "itemised.json cannot be read"),
        ("itemised.json", lambda text: text.replace('"format":1', '"format":9'), "upgrade"),
    ],
)
def test_only_a_closed_and_whole_period_is_issued(treasurer, file, change, words):
    path = treasurer.period() / file
    path.write_text(change(path.read_text())) if change else path.unlink()
    assert words in treasurer.refusal(path.parent)


def test_from_an_eda_workbook_to_the_bank_with_a_correction(treasurer, pabill, samples):
    points = [f"AT009999{number:025d}" for number in range(1, 6)]
    treasurer.contacts({point: MANDATE | {"name": point} for point in points})
    Path("late.csv").write_text(
        f"timestamp,household,import_kwh,export_kwh\n2026-06-01T12:00+02:00,{points[0]},9,0\n"
    )
    inputs = ["--readings", samples / "meter-files/austria/eda-2026.xlsx", "--p2p", "0.12"]
    runs = {
        "june": ["--rule", "shared", "--shared-only", "--currency", "EUR"],
        "corrected": ["--corrects", "june", "--amend", "late.csv"],
    }
    statements = []
    for run, flags in runs.items():
        assert pabill("run", *inputs, *flags, "--out", run).status == 0
        assert pabill(*command(run)).status == 0
        statements.append(rows_in(Path(run, "statements.csv")))
        paid = payments_in(Path("books").glob("*.xml"))
        for row in statements[-1]:
            its = [entry for entry in journal() if entry["household"] == row["household"]]
            net, vat, gross = (
                sum(Decimal(e[title]) for e in its) for title in ("net", "vat", "gross")
            )
            assert net == Decimal(row["amount_due"])
            assert vat == round(Decimal(row["charge"]) / 5, 2)
            assert gross == net + vat == sum(p[-1] for p in paid if p[1] == row["household"])
        seal = json.loads(Path(run, "summary.json").read_text())["seal"]
        assert seal in text_of(len(journal()))
    assert statements[0] != statements[1]
    assert len(journal()) > 5
    assert all(entry["refers_to"] for entry in journal()[5:])
    assert f"Meter {points[0]}" in text_of(1)
