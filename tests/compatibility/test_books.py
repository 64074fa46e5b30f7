"""Books from before tax cases and the fees' own rate open, and are corrected at their own rates."""

import json
from pathlib import Path

import pytest

from tests.compatibility.archives import unpacked
from tests.invoicing.treasurer import command, issued_files, journal, pdf_of
from tests.runs import rows_in


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(unpacked("format-2.zip", tmp_path))


def test_the_files_come_back_although_the_contacts_would_now_be_refused(pabill):
    before = issued_files()
    contacts = Path("contacts.csv")
    contacts.write_text(contacts.read_text().replace("3390,Melk,AT", "3390.0,Melk,XX"))
    pdf_of(1).unlink()
    Path("books/journal.csv").unlink()
    again = pabill(*command("shared"))
    assert ("was already issued: 6 documents" in again.out, again.err) == (True, "")
    assert before.items() <= issued_files().items()
    assert pabill(*command("corrected")).status == 2


def test_a_correction_takes_no_tax_case_and_no_fee_rate_that_came_later(pabill):
    community, contacts = Path("community.toml"), Path("contacts.csv")
    community.write_text(community.read_text() + "[fees]\nmonthly = 900\nvat_rate = 10\n")
    header, *rows = contacts.read_text().splitlines()
    contacts.write_text("\n".join([f"{header},tax_case", *(f"{row},farmer" for row in rows)]))
    # The stored correction changes no credit, so here p1 gets a euro more.
    period = json.loads(Path("corrected/itemised.json").read_text())
    period["households"]["p1"]["points"][-1]["total"] -= 100
    Path("corrected/itemised.json").write_text(json.dumps(period))

    assert "first credit note, which had no tax_case" in pabill(*command("corrected")).err
    assert journal("household", "net", "vat")[-1] == "p1 -1.00 0.00"
    # 20% of 4.20 is 0.84, of which the first invoice had 0.52.
    assert journal("household", "net", "vat")[6] == "c1 1.62 0.32"
    by_rate = rows_in(Path("books/journal-vat.csv"))
    assert [row["vat"] for row in by_rate] == journal("vat")
    assert (by_rate[0]["net"], journal("net")[0]) == ("2.58", "3.58")  # c1 has a fine
    assert {(row["kind"], row["rate"], row["tax_case"]) for row in by_rate} == {
        ("invoice", "20", ""),
        ("credit_note", "0", ""),
    }


def test_an_emptied_database_is_refused(pabill):
    before = issued_files()
    Path("books/books.sqlite").write_bytes(b"")
    refused = pabill(*command("corrected"))
    assert (refused.status, refused.out, issued_files()) == (2, "", before)
