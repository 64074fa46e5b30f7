"""The contacts and the community's file are checked whole, before anything is issued."""

from datetime import datetime
from pathlib import Path

import pytest

from pabill.problems import Place, Problem
from tests.inputs.writers import workbook
from tests.invoicing.treasurer import COMMUNITY, GERMAN_IBAN, journal, text_of


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"iban": "DE89370400440532013001"}, "iban 'DE89370400440532013001' is not a valid IBAN"),
        ({"vat_id": "ATU13585626"}, "is not a valid VAT id"),
        ({"vat_id": "QQ1"}, "is not a valid VAT id"),
        ({"vat_rate": "13"}, "must give its vat_id"),
        ({"discount": "101"}, "not a percentage"),
        ({"discount": "-5"}, "not a percentage"),
        ({"discount": "0.1"}, "may mean 10%"),
        ({"country": "Austria"}, "two-letter code"),
        ({"country": "XX"}, "two-letter code"),
        ({"postcode": "3390.0"}, "postcode '3390.0' looks like a code that was saved as a number"),
        ({"tax_case": "none at all"}, "not one of standard, reverse-charge, farmer, exempt"),
        ({"country": "DE", "postcode": "1067"}, "leading zero"),
        ({"language": "tlh"}, "not one of the languages de, en"),
        ({"name": ""}, "name ''"),
        ({"name": "x" * 141}, "longer than 140"),
        ({"mandate": "M-2"}, "needs an iban and a mandate_date"),
        ({"mandate": "Mü"}, "is no mandate reference"),
        ({"mandate_date": "soon"}, "'soon'"),
        ({"household": "ann"}, "ann is on line 2 too"),
    ],
)
def test_a_wrong_contact_is_named_with_its_line(treasurer, cells, words):
    treasurer.contacts(bob=cells)
    first = treasurer.refusal().splitlines()[0]
    assert first.startswith("contacts.csv, line 3")
    assert words in first
    assert not Path("books").exists()


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"discount": "n/a"}, "discount 'n/a' is no number, and is read as a blank cell"),
        ({"vat_rate": "-"}, "vat_rate '-' is no number"),
        ({"street": "n/a"}, "street 'n/a' is printed as it stands"),
        ({"meter": "42.0"}, "meter '42.0' looks like a code that was saved as a number"),
        ({"email": "bob at example.org"}, "email 'bob at example.org' is not one e-mail address"),
        ({"email": "bob@example"}, "is not one e-mail address"),
    ],
)
def test_a_cell_that_spoils_nothing_is_warned_of(treasurer, cells, words):
    treasurer.contacts(bob=cells, sol={"email": "sol+pv@mail.example.org"})
    treasurer.issue()
    (warning,) = treasurer.warnings
    assert warning.startswith("contacts.csv, line 3: ")
    assert words in warning


def test_what_did_no_harm_is_still_taken(treasurer):
    rows = {
        "ann": {"country": "UK", "Fax number": "1", "Email 2": "x"},
        "bob": {"country": "XK"},
        "sol": {},
        "gone": {"country": "XX", "postcode": "3390.0", "discount": "n/a"},
    }
    treasurer.contacts(rows)
    treasurer.issue()
    assert "3100 Melk GB" in text_of(1)
    assert not treasurer.warned("line 5")


def test_every_problem_is_listed_at_once(treasurer):
    treasurer.community(text=COMMUNITY.replace("creditor_id", "# "))
    treasurer.contacts(bob={"household": "bobb"}, sol={"iban": "NL00"})
    assert treasurer.refusal().splitlines() == [
        "contacts.csv, line 2: a mandate needs the community's creditor_id; add that to its file",
        "contacts.csv, line 4: iban 'NL00' is not a valid IBAN; look for a mistyped digit",
        "contacts.csv has no row for the household bob; is it 'bobb' (contacts.csv, line 3)?",
        "Nothing was issued.",
    ]


def test_each_fault_in_the_contacts_has_its_place_and_facts(treasurer):
    treasurer.contacts(bob={"iban": "NL00"}, sol={"household": "sal"})
    problem = treasurer.problem()
    assert (problem.code, problem.place) == ("invoicing.faults", Place(Path("contacts.csv")))
    wrong, missing = problem.facts["problems"]
    assert wrong == Problem(
        "invoicing.bad_contact_field",
        Place("contacts.csv", line=3),
        household="bob",
        field="iban",
        title="iban",
        value="NL00",
        reason=Problem("invoicing.not_an_iban"),
    )
    assert (missing.code, missing.facts["household"]) == ("invoicing.no_contact", "sol")
    assert missing.facts["similar_place"] == Place("contacts.csv", line=4)


def test_the_problem_holds_every_fault_and_its_wording_the_first_fifty(treasurer):
    treasurer.contacts({f"home{number}": {"country": "?"} for number in range(50)})
    problem = treasurer.problem()
    assert len(problem.facts["problems"]) == 53
    assert str(problem).splitlines()[50:] == ["… and 3 more", "Nothing was issued."]


def test_each_fault_in_the_community_file_has_its_place_and_key(treasurer):
    treasurer.community("payment_days = -1\nlanguge = 1\n", COMMUNITY.replace("town", "# "))
    faults = treasurer.problem().facts["problems"]
    assert [(fault.code, fault.place.line, fault.facts["key"]) for fault in faults] == [
        ("settings.missing_key", None, "town"),
        ("settings.bad_value", 10, "payment_days"),
        ("settings.unknown_key", 11, "languge"),
    ]
    assert faults[1].facts["reason"] == Problem("invoicing.not_days")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3201", "3202", ", line 6: iban"),
        ("ATU13585627", "ATU13585626", ", line 7: vat_id"),
        ("AT61ZZZ", "AT62ZZZ", ", line 9: creditor_id"),
        ("vat_id", "# ", ", line 8: whoever charges VAT must give its vat_id"),
        ("vat_rate", "vatrate", ", line 8: vatrate is unknown; did you mean vat_rate?"),
        ("town", "# ", ": add town"),
        ('"AT"', '"XX"', ", line 5: country 'XX' is not"),
        ('"3100"', "3100.0", ", line 3: postcode '3100.0' looks like"),
        ('890"', '890"\n[fees]\nvat_rate = 101', ", line 11: fees.vat_rate '101' is not"),
        ('890"', '890"\nfees.vat_rate = 101', ", line 10: fees.vat_rate '101' is not"),
        ("= 20", "20", " is not valid TOML"),
        ("vat_rate = 20", "payment_days = -1", ", line 8: payment_days '-1' is not"),
        ("vat_rate = 20", 'latin_names = "no"', ", line 8: latin_names 'no' is neither"),
        ('890"', '890"\n[fees]\nmonthly = -1', ", line 11: fees.monthly '-1' is not"),
    ],
)
def test_a_wrong_community_file_is_named_with_its_line(treasurer, old, new, words):
    treasurer.community(text=COMMUNITY.replace(old, new))
    assert f"community.toml{words}" in treasurer.refusal()


def test_contacts_are_read_as_spreadsheets_save_them(treasurer):
    titles = "Household;Name;Street;Postcode;Town;Country;IBAN;Mandate;Mandate date;Discount;Phone"
    rows = [
        titles.split(";"),
        ["ann", "Änn", "Weg 1", 3100, "Melk", "at", GERMAN_IBAN.lower(), 7, "15.01.2026", "2,5", 1],
        *([name, name, "Weg 2", 3100, "Melk", "AT", *[""] * 5] for name in ("bob", "sol", "gone")),
    ]
    text = "Our members\r\n\r\n" + "".join(";".join(map(str, row)) + "\r\n" for row in rows)
    Path("contacts.csv").write_bytes(text.encode("utf-16"))
    rows[1][8:10] = datetime.fromisoformat("2026-01-15"), 2.5
    Path("contacts.xlsx").write_bytes(workbook({"Members": rows}))
    for number, file in enumerate(("contacts.csv", "contacts.xlsx")):
        debits = (
            treasurer.issue(treasurer.period(number), contacts=file)
            .bank_files[0]
            .read_text("utf-8")
        )
        assert "<MndtId>7</MndtId><DtOfSgntr>2026-01-15</DtOfSgntr>" in debits
        assert "Änn Weg 1 3100 Melk AT" in text_of(3 * number + 1)
    assert journal("net") == ["19.50", "10.00", "-30.00"] * 2
    assert treasurer.warned("these columns are not used: Phone")
