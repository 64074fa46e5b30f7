"""Invoicing with values that were built by hand, and books that are no folder."""

import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from pabill.errors import InputError
from pabill.problems import Place
from pabill.reports.itemised import read_itemised
from pabill.services.invoicing import Contact, Issuer, invoice
from tests.invoicing.memory_books import MemoryBooks
from tests.invoicing.treasurer import ADDRESS, DUTCH_IBAN, GERMAN_IBAN, text_of, three_homes

ISSUER = Issuer(
    name="Sonnenhügel eG",
    street="Hauptplatz 1",
    postcode="3100",
    town="St. Pölten",
    country="at",
    iban="AT61 1904 3002 3457 3201",
    vat_id="ATU13585627",
    vat_rate=Decimal(20),
    creditor_id="AT61ZZZ01234567890",
)
ANN, BOB, SOL = (Contact(household=n, name=n.title(), **ADDRESS) for n in ("ann", "bob", "sol"))
CONTACTS = {
    "ann": replace(ANN, iban=GERMAN_IBAN.lower(), mandate="M-1", mandate_date=date(2026, 1, 15)),
    "bob": BOB,
    "sol": replace(SOL, iban=DUTCH_IBAN),
}
WITHOUT_THE_EXTRA = """
import sys
sys.modules.update(dict.fromkeys(("holidays", "pycountry", "schwifty", "segno", "sepaxml")))
sys.modules.update(dict.fromkeys(("stdnum", "text_unidecode", "typst", "xmlschema")))
from pabill.services.invoicing import Issued, invoice
invoice(None, issuer=None, contacts={}, books=None, today=None, warn=print)
"""


def enter(run, books, issuer=ISSUER, contacts=CONTACTS, warn=pytest.fail):
    period, today = read_itemised(run), date(2026, 7, 1)
    return invoice(period, issuer=issuer, contacts=contacts, books=books, today=today, warn=warn)


def refusal(run, **values):
    books = MemoryBooks()
    with pytest.raises(InputError) as caught:
        enter(run, books, **values)
    assert books.entered == []
    return caught.value.problem


def comparable(name, content):
    """A bank file has the time at which it was made, and random ids."""
    is_for_bank = name.endswith(".xml")
    return re.sub(rb"<(MsgId|CreDtTm|PmtInfId)>[^<]*", b"", content) if is_for_bank else content


def test_books_in_memory_get_the_same_documents_as_a_folder(treasurer):
    books = MemoryBooks()
    first, following = treasurer.period(0), treasurer.period(1)
    correction = treasurer.period(2, three_homes(ann=90))
    for run in (first, following, correction, first):
        in_folder, in_memory = treasurer.issue(run), enter(run, books)
        assert in_memory.issue.documents == in_folder.documents
        assert in_memory.issue.bank_files == [path.name for path in in_folder.bank_files]
        assert in_memory.already == in_folder.already
    assert books.next_serial() == 9
    paths = (path for path in Path("books").rglob("*") if path.suffix in (".pdf", ".xml"))
    assert {path.relative_to("books").as_posix() for path in paths} == books.files.keys()
    for name, content in books.files.items():
        assert comparable(name, content) == comparable(name, Path("books", name).read_bytes())


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"mandate": "M-2"}, "incomplete_mandate", "mandate"),
        ({"mandate": "M-2", "iban": DUTCH_IBAN}, "incomplete_mandate", "mandate"),
        ({"vat_rate": Decimal(13)}, "vat_without_id", "vat_id"),
        ({"country": "de", "postcode": "1067"}, "short_postcode", "postcode"),
        ({"iban": "NL00"}, "bad_contact_field", "iban"),
        ({"discount": Decimal(101)}, "bad_contact_field", "discount"),
        ({"language": "tlh"}, "bad_contact_field", "language"),
        ({"name": " "}, "bad_contact_field", "name"),
        ({"country": "XX"}, "bad_contact_field", "country"),
        ({"tax_case": "other"}, "bad_contact_field", "tax_case"),
        ({"town": ""}, "bad_contact_field", "town"),
    ],
)
def test_a_wrong_contact_is_named_with_its_field(treasurer, changes, code, field):
    problem = refusal(treasurer.period(), contacts=CONTACTS | {"bob": replace(BOB, **changes)})
    (fault,) = problem.facts["problems"]
    assert (fault.code, fault.place) == (f"invoicing.{code}", Place(option="contacts"))
    assert (fault.facts["household"], fault.facts["field"]) == ("bob", field)
    assert str(fault).startswith("bob: ")


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"iban": ""}, "bad_issuer_field", "iban"),
        ({"payment_days": -1}, "bad_issuer_field", "payment_days"),
        ({"monthly": Decimal(-1)}, "bad_issuer_field", "monthly"),
        ({"fee_vat_rate": Decimal(101)}, "bad_issuer_field", "fee_vat_rate"),
        ({"vat_id": ""}, "issuer_vat_without_id", "vat_id"),
        ({"creditor_id": ""}, "no_creditor_id", "mandate"),
    ],
)
def test_a_wrong_issuer_is_named_with_its_field(treasurer, changes, code, field):
    (fault,) = refusal(treasurer.period(), issuer=replace(ISSUER, **changes)).facts["problems"]
    assert (fault.code, fault.facts["field"]) == (f"invoicing.{code}", field)
    assert field in str(fault)


def test_each_household_needs_a_contact_of_its_own(treasurer):
    contacts = {"ann": SOL, "bobb": replace(BOB, household="bobb"), "sol": SOL}
    assert str(refusal(treasurer.period(), contacts=contacts)).splitlines() == [
        "the contact given for the household ann is that of sol",
        "the contacts have no row for the household bob; is it 'bobb'?",
        "Nothing was issued.",
    ]


def test_a_discount_below_one_percent_is_taken_at_its_word(treasurer):
    contacts = CONTACTS | {"bob": replace(BOB, discount=Decimal("0.5"))}
    documents = enter(treasurer.period(), MemoryBooks(), contacts=contacts).issue.documents
    assert documents[1].net == 995


def test_a_warning_has_its_facts(treasurer):
    heard = []
    enter(treasurer.period(), MemoryBooks(), contacts=CONTACTS | {"sol": SOL}, warn=heard.append)
    (warning,) = heard
    assert warning.code == "invoicing.owed_without_iban"
    assert warning.facts == {"household": "sol", "amount": Decimal(30), "currency": "EUR"}
    assert str(warning) == "sol is owed 30.00 EUR and has no IBAN. Pay it by hand."


def test_kwh_that_differ_from_the_operators_need_consent_and_the_member_is_told(treasurer):
    homes = three_homes()
    ann, *others = homes.members
    run = treasurer.period(
        0, replace(homes, members=[replace(ann, differs_from_operator=True), *others])
    )
    heard = []
    enter(run, MemoryBooks(), warn=heard.append)
    (warning,) = heard
    assert (warning.needs_consent, warning.facts) == (True, {"households": ["ann"]})
    treasurer.issue(run)
    assert treasurer.warned("the shared kWh of ann differ from the grid operator's")
    assert ["differ from your grid operator" in text_of(serial) for serial in (1, 2)] == [
        True,
        False,
    ]


def test_an_issued_period_is_not_checked_again(treasurer):
    books = MemoryBooks()
    enter(treasurer.period(), books)
    assert enter(treasurer.period(), books, issuer=replace(ISSUER, country="XX")).already


def test_without_the_extra_the_service_is_imported_and_says_what_to_install():
    command = [sys.executable, "-c", WITHOUT_THE_EXTRA]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "InputError: invoices need the `invoice` extra" in ended.stderr
