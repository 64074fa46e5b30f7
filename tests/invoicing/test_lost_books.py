"""Books that know less than their folder, other books, another chain, and the date of issue."""

import shutil
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from tests.invoicing.treasurer import (
    DAY,
    command,
    issued_files,
    journal,
    pdf_of,
    three_homes,
)
from tests.reports.outcomes import JUNE

DATABASE = Path("books/books.sqlite")
JOURNAL = Path("books/journal.csv")


def keep_only(pattern):
    for path in set(issued_files()) - set(Path("books").rglob(pattern)):
        path.unlink()


def put_back_an_older_database(treasurer):
    treasurer.issue()
    older = DATABASE.read_bytes()
    treasurer.issue(treasurer.period(1))
    DATABASE.write_bytes(older)


@pytest.mark.parametrize("trace", ["*", "*.pdf", "debits*", "transfers*", "journal.csv"])
def test_any_trace_of_what_the_database_forgot_stops_the_next_period(treasurer, trace):
    put_back_an_older_database(treasurer)
    keep_only(trace)
    assert "does not know" in treasurer.refusal(treasurer.period(2))
    assert "does not know" in treasurer.refusal(treasurer.period(0))  # it would cut the journal
    DATABASE.write_bytes(b"")
    assert "does not know" in treasurer.refusal(treasurer.period(2))
    DATABASE.unlink()
    assert "no books.sqlite" in treasurer.refusal(treasurer.period(2))


def test_without_a_backup_the_lost_period_is_issued_again_as_it_was(treasurer):
    put_back_an_older_database(treasurer)
    before = journal(), pdf_of(6).read_bytes()
    keep_only("nothing")
    treasurer.issue(treasurer.period(1))
    assert (journal(), pdf_of(6).read_bytes()) == before


def test_a_file_that_was_filed_away_is_a_trace(treasurer):
    put_back_an_older_database(treasurer)
    keep_only("debits-PA-000004.xml")
    Path("books/uploaded").mkdir()
    Path("books/debits-PA-000004.xml").rename("books/uploaded/debits-PA-000004 (July).xml")
    assert "debits-PA-000004 (July).xml" in treasurer.refusal(treasurer.period(2))


def test_a_journal_that_a_spreadsheet_saved_is_a_trace(treasurer):
    put_back_an_older_database(treasurer)
    keep_only("journal.csv")
    JOURNAL.write_text(JOURNAL.read_text().replace(",", ";"), "utf-16")
    assert "journal.csv, line 5" in treasurer.refusal(treasurer.period(2))


def test_a_database_that_gave_the_same_numbers_to_another_period_is_refused(treasurer):
    treasurer.issue(treasurer.period(0), books="copy")
    treasurer.issue(treasurer.period(1))
    shutil.copy("copy/books.sqlite", DATABASE)
    assert "journal.csv, line 2" in treasurer.refusal(treasurer.period(1))


def test_copies_notes_and_other_books_in_the_folder_do_no_harm(treasurer):
    for number in (0, 1):
        treasurer.issue(treasurer.period(number), books="books/trial")
    treasurer.issue()
    shutil.copy("books/debits-PA-000001.xml", "books/debits-PA-000001 (copy).xml")
    JOURNAL.write_text(JOURNAL.read_text().replace(",", ";") + "Total;;;;;0\n", "utf-16")
    treasurer.issue(treasurer.period(1))
    assert (len(journal()), treasurer.warnings) == (6, [])


def test_a_file_with_other_content_is_never_named_or_written_over(treasurer, pabill):
    debits, _ = treasurer.issue().bank_files
    issued = debits.read_bytes()
    debits.write_bytes(b"another month's")
    refused = pabill(*command(treasurer.period()))
    assert (refused.status, refused.out) == (2, "")
    assert f"under their names: {debits}." in refused.err
    assert treasurer.issue(treasurer.period(1)).bank_files[0].name == "debits-PA-000004.xml"
    assert treasurer.warned(f"under their names: {debits}.")
    debits.rename("elsewhere.xml")
    assert treasurer.issue().bank_files[0].read_bytes() == issued


def test_an_issued_period_needs_no_contacts(treasurer):
    treasurer.issue()
    before = issued_files()
    pdf_of(2).unlink()
    treasurer.contacts(bob={"country": "XX", "iban": "none at all"})
    assert treasurer.issue().already
    assert issued_files() == before


def test_new_books_for_a_later_period_are_warned_of(treasurer, pabill):
    first = pabill(*command(treasurer.period()))
    assert ("begin with this period" in first.out, first.err) == (True, "")
    assert "begin with this period" not in pabill(*command(treasurer.period(1))).out
    treasurer.issue(treasurer.period(2), books="boks")
    assert treasurer.warned("starts new books in boks, at PA-000001")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"chain_id": 5}, "another chain"),
        ({"contract": "0x" + "1" * 40}, "another chain"),
        ({"period": 0}, "another chain"),
        ({}, "end with period 0, at 2026-06-02 00:00+00:00, and this is period 2"),
    ],
)
def test_a_run_that_does_not_follow_on_is_warned_of(treasurer, changes, words):
    treasurer.issue()
    treasurer.issue(treasurer.period(2, **changes))
    (warning,) = treasurer.warnings
    assert words in warning


def test_a_period_that_was_replaced_before_it_was_invoiced_leaves_no_gap(treasurer):
    treasurer.issue()
    treasurer.issue(treasurer.period(2, three_homes(start=JUNE + DAY)))
    assert treasurer.warnings == []


def days_ahead(days):
    return max(datetime.now().astimezone().date(), date(2026, 6, 1)) + timedelta(days)


def test_an_impossible_date_of_issue_is_refused(treasurer):
    assert "before the supply began on 2026-06-01" in treasurer.refusal(date=date(2026, 5, 31))
    assert "over a year ahead; check --date" in treasurer.refusal(date=days_ahead(400))
    assert "over a year ahead" in treasurer.refusal(date=date.max)


def test_an_odd_date_of_issue_is_warned_of(treasurer):
    treasurer.issue(treasurer.period(0), date=days_ahead(40))
    treasurer.issue(
        treasurer.period(1, three_homes(days=9, start=JUNE + DAY)), date=date(2026, 6, 9)
    )
    treasurer.issue(treasurer.period(2, three_homes(start=JUNE + 10 * DAY)), date=date(2026, 6, 11))
    ahead, within, out_of_order = treasurer.warnings
    assert "over a month ahead" in ahead
    assert "before the last day of supply, 2026-06-10" in within
    assert f"before that of PA-000003, {days_ahead(40)}" in out_of_order
