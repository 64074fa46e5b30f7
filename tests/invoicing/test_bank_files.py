"""SEPA's rules: days, mandates, accounts, addresses and names."""

import re
from datetime import date
from xml.etree import ElementTree

import pypdfium2
import pytest
import zxingcpp

from tests.invoicing.treasurer import (
    COMMUNITY,
    DUTCH_IBAN,
    GERMAN_IBAN,
    MANDATE,
    payments_in,
    pdf_of,
    text_of,
    three_homes,
)

SWISS_IBAN, TURKISH_IBAN = "CH9300762011623852957", "TR330006100519786457841326"
SWISS = {"iban": SWISS_IBAN, "country": "CH", "postcode": "8001", "town": "Zürich"}


def found_in(path, tags):
    pattern = ".//" + "/".join("{*}" + tag for tag in tags.split("/"))
    return [" ".join(each.itertext()) for each in ElementTree.parse(path).iterfind(pattern)]


@pytest.mark.parametrize(
    ("issued", "days", "debit", "transfer", "by"),
    [
        ("2026-07-01", 14, "2026-07-15", "2026-07-15", "15 Jul"),
        ("2026-07-04", 14, "2026-07-20", "2026-07-20", "18 Jul"),  # a Saturday
        ("2026-12-11", 14, "2026-12-28", "2026-12-28", "25 Dec"),
        ("2026-07-01", 268, "2027-03-30", "2027-03-30", "26 Mar"),  # Good Friday
        ("2026-07-01", 0, "2026-07-02", "2026-07-01", "1 Jul"),
        ("2026-07-04", 2, "2026-07-07", "2026-07-06", "6 Jul"),  # the bank has it on Monday
    ],
)
def test_a_bank_pays_on_the_business_day_that_the_document_names(
    treasurer, issued, days, debit, transfer, by
):
    treasurer.community(f"payment_days = {days}\n")
    debits, transfers = treasurer.issue(date=date.fromisoformat(issued)).bank_files
    assert found_in(debits, "ReqdColltnDt") == [debit]
    assert found_in(transfers, "ReqdExctnDt") == [transfer]
    for serial, day in ((1, date.fromisoformat(debit)), (3, date.fromisoformat(transfer))):
        assert f"Due date {day.day} {day:%b %Y}" in text_of(serial)
        assert f"on {day.day} {day:%b %Y}" in text_of(serial)
    assert f"by {by}" in text_of(2)
    assert treasurer.warned("of notice. SEPA asks for 14") == (days < 14)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"mandate": "/M//1/"}, "neither starts nor ends with a slash"),
        ({"mandate": "/M"}, "neither starts nor ends with a slash"),
        ({"mandate": "M/"}, "neither starts nor ends with a slash"),
        ({"mandate": "M//1"}, "neither starts nor ends with a slash"),
        ({"iban": TURKISH_IBAN}, "outside SEPA cannot be debited"),
    ],
)
def test_an_unusable_mandate_stops_a_debit_and_nothing_else(treasurer, cells, words):
    treasurer.contacts(ann=cells)
    assert re.match(f"contacts.csv, line 2: .*{words}", treasurer.refusal())
    treasurer.contacts(sol=MANDATE | {"mandate": "M/2"} | cells)
    treasurer.issue()
    assert treasurer.warned(words)


def test_one_mandate_cannot_be_for_two_accounts(treasurer):
    treasurer.contacts(bob=MANDATE | {"mandate": "m-1", "iban": DUTCH_IBAN})
    assert "line 2: mandate 'M-1' is also that of bob" in treasurer.refusal()
    nothing_for_ann = treasurer.period(1, three_homes(ann=0))
    assert "line 3: mandate 'm-1' is also that of ann" in treasurer.refusal(nothing_for_ann)
    treasurer.contacts(bob=MANDATE)
    treasurer.issue()
    assert treasurer.warned("ann, bob share the mandate 'M-1' and its account")


def test_a_mandate_is_signed_before_the_debit(treasurer):
    treasurer.contacts(ann={"mandate_date": "2026-07-15"})
    assert "2026-07-15 is not before the debit on 2026-07-15" in treasurer.refusal()
    treasurer.contacts(ann={"mandate_date": "2026-07-02"})
    treasurer.issue()
    assert treasurer.warned("2026-07-02 is after the date of issue")


def test_an_account_outside_sepa_is_paid_by_hand(treasurer):
    treasurer.contacts(sol={"iban": TURKISH_IBAN}, bob={"iban": TURKISH_IBAN})
    assert [iban for iban, *_ in payments_in(treasurer.issue().bank_files)] == [GERMAN_IBAN]
    (warning,) = treasurer.warnings
    assert "line 4: sol is owed 30.00 EUR, which no SEPA file can pay" in warning
    assert "We will transfer 30.00 EUR to your account TR33" in text_of(3)


def test_a_community_outside_sepa_gets_no_bank_files(treasurer):
    treasurer.community(text=COMMUNITY.replace("AT61 1904 3002 3457 3201", TURKISH_IBAN))
    assert "cannot debit anyone" in treasurer.refusal()
    treasurer.contacts(ann={"mandate": ""})
    assert treasurer.issue().bank_files == []
    assert treasurer.warned("no bank files and no QR codes")
    assert zxingcpp.read_barcodes(pypdfium2.PdfDocument(pdf_of(2))[0].render(2).to_numpy()) == []


def test_a_payment_that_leaves_the_eea_has_both_addresses(treasurer):
    long_ones = {"street": "S" * 140, "postcode": "P" * 20, "town": "T" * 40}
    treasurer.contacts(ann=SWISS, bob=MANDATE | {"mandate": "M-2"}, sol=SWISS | long_ones)
    debits, transfers = treasurer.issue().bank_files
    assert len(payments_in([debits, transfers])) == 3
    assert found_in(debits, "Dbtr/PstlAdr") == ["Gasse 2 8001 Zürich CH"]
    assert found_in(debits, "Dbtr/PstlAdr/TwnNm") == ["Zürich"]
    assert found_in(transfers, "Cdtr/PstlAdr") == [f"{'S' * 70} {'P' * 16} {'T' * 35} CH"]
    own = ["Hauptplatz 1 3100 St. Pölten AT"]
    assert found_in(debits, "Cdtr/PstlAdr") == found_in(transfers, "Dbtr/PstlAdr") == own


def test_a_swiss_account_of_the_community_needs_every_address(treasurer):
    swiss = COMMUNITY.replace("AT61 1904 3002 3457 3201", SWISS_IBAN)
    treasurer.community("latin_names = true\n", swiss)
    debits, _ = treasurer.issue().bank_files
    assert found_in(debits, "PstlAdr/TwnNm") == ["St. Polten", "Melk"]


def test_the_bank_gets_the_account_holder_and_the_document_the_member(treasurer):
    treasurer.contacts(ann={"account_holder": "Her Father"}, sol={"account_holder": "Sol GmbH"})
    names = [name for _, name, *_ in payments_in(treasurer.issue().bank_files)]
    assert names == ["Her Father", "Sol GmbH"]
    assert "Customer Ann" in text_of(1)


def test_latin_names_have_only_the_basic_characters(treasurer):
    treasurer.community("latin_names = true\n", COMMUNITY.replace(" eG", " & Co"))
    treasurer.contacts(ann={"name": "Huber & „Söhne“ <KG> #1"}, sol={"name": "Щ" * 70})
    files = treasurer.issue().bank_files
    names = [name for _, name, *_ in payments_in(files)]
    assert names == ["Huber + ,,Sohne' (KG) 1", ("Shch" * 18)[:70]]
    assert found_in(files[0], "Cdtr/Nm") == ["Sonnenhugel + Co"]


@pytest.mark.parametrize("latin", ["true", "false"])
def test_a_name_with_no_letter_is_refused(treasurer, latin):
    treasurer.community(f"latin_names = {latin}\n", COMMUNITY.replace("Sonnenhügel eG", "🌞"))
    treasurer.contacts(ann={"name": "🌞"})
    assert treasurer.refusal().splitlines()[:2] == [
        "the community's name '🌞' has no letter that a bank file can hold",
        "contacts.csv, line 2: '🌞' has no letter that a bank file can hold; "
        "give the name on the account as account_holder",
    ]
