"""Tax cases, tax numbers and the fees' own rate. Amounts are worked out by hand."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.invoicing.treasurer import COMMUNITY, journal, payments_in, text_of, three_homes

VAT_ID = {"vat_id": "ATU12345675"}
REVERSE = VAT_ID | {"tax_case": "reverse-charge", "vat_rate": "20"}
GERMAN = {"country": "DE", "postcode": "04109"}
IN_GERMANY = COMMUNITY.replace('"AT"', '"DE"')


def vat_table():
    return [
        row.replace("2026-07-01,", "")
        for row in Path("books/journal-vat.csv").read_text().split()[1:]
    ]


@pytest.mark.parametrize(
    ("cells", "paid", "english", "german"),
    [
        (
            VAT_ID | {"tax_case": "standard", "vat_rate": "20"},
            "-36.00",
            "VAT at 20% 6.00",
            "Umsatzsteuer 20 % 6,00",
        ),
        (REVERSE, "-30.00", "Reverse charge", "Steuerschuldnerschaft des Leistungsempfängers"),
        ({"tax_case": "Farmer"}, "-33.90", "flat rate of 13%", "Durchschnittssteuersatz 13 %"),
        ({"tax_case": "farmer", "vat_rate": "10"}, "-33.00", "at 10% 3.00", "10 % 3,00"),
        (VAT_ID | {"tax_case": "exempt"}, "-30.00", "Exempt from VAT", "Umsatzsteuerbefreit"),
    ],
)
def test_each_case_has_its_amount_and_its_wording(treasurer, cells, paid, english, german):
    for number, (language, words) in enumerate((("en", english), ("de", german))):
        treasurer.contacts(sol=cells | {"language": language})
        files = treasurer.issue(treasurer.period(number)).bank_files
        said = text_of(3 * number + 3)
        assert str(payments_in(files)[-1][-1]) == paid
        assert words in said
        assert ("%" in said) == (paid != "-30.00")
        assert "ATU13585627" in said
        assert cells.get("vat_id", "") in said
    assert vat_table()[2].startswith(f"PA-000003,credit_note,{cells['tax_case'].lower()},")
    assert treasurer.warnings == []


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"tax_case": "reverse charge"}, "add the member's vat_id"),
        (VAT_ID | {"tax_case": "standard"}, "the tax_case standard needs a vat_rate"),
        (GERMAN | {"tax_case": "farmer"}, "the tax_case farmer needs a vat_rate"),
        ({"tax_case": "exempt", "vat_rate": "20"}, "exempt takes no vat_rate"),
    ],
)
def test_a_case_that_lacks_something_stops_only_a_credit_note(treasurer, cells, words):
    treasurer.contacts(sol=cells)
    assert words in treasurer.refusal()
    treasurer.contacts(bob=cells)
    treasurer.issue()
    assert "VAT at 20% 2.00 Total 12.00" in text_of(2)


def test_reverse_charge_needs_the_communitys_id_too(treasurer):
    treasurer.community(text=COMMUNITY.replace("vat_", "# "))
    treasurer.contacts(sol=REVERSE)
    assert "add the community's vat_id" in treasurer.refusal()


def test_without_a_case_vat_is_paid_and_in_austria_that_is_warned_of(treasurer):
    treasurer.contacts(sol=VAT_ID | {"vat_rate": "20"}, bob=VAT_ID)
    treasurer.issue()
    (warning,) = treasurer.warnings
    assert "line 4: sol has a vat_id and no tax_case, so it is paid 20% VAT" in warning
    treasurer.community(text=IN_GERMANY)
    treasurer.issue(treasurer.period(1))
    assert (journal("vat")[2::3], len(treasurer.warnings)) == (["-6.00"] * 2, 1)
    treasurer.contacts(sol=REVERSE | GERMAN)
    treasurer.issue(treasurer.period(2))
    assert treasurer.warned("in Germany does not usually apply")


def test_in_germany_a_tax_number_stands_in_for_the_vat_id(treasurer):
    numbers = 'tax_number = "231/140/01234"\nregister_number = "VR 4711"\n'
    treasurer.community(numbers, IN_GERMANY.replace("vat_id", "# "))
    seller = {"tax_number": "232/200/05678", "vat_rate": "19"}
    treasurer.contacts(sol=seller | GERMAN)
    treasurer.issue()
    assert "DE Tax number 231/140/01234 Register number VR 4711" in text_of(1)
    assert "DE Tax number 232/200/05678" in text_of(3)
    assert treasurer.warnings == []
    treasurer.contacts(sol=seller)
    treasurer.issue(treasurer.period(1))
    assert treasurer.warned("sol charges VAT under a tax_number")


def test_fees_have_their_own_rate_which_a_correction_keeps(treasurer):
    treasurer.community("[fees]\nper_kwh = 0.0125\nvat_rate = 10\n")
    treasurer.contacts(ann={"discount": "10"})
    treasurer.issue()
    said = text_of(1)
    assert "0.2000 20% 20.00" in said
    assert "0.0125 10% 1.25" in said
    assert "19.25 VAT at 20% on 18.00 3.60 VAT at 10% on 1.25 0.13 Total 22.98" in said
    treasurer.community("[fees]\nper_kwh = 0.0125\n")
    treasurer.issue(treasurer.period(1, three_homes(ann=80)))
    assert "VAT at 20% on -3.60 -0.72 VAT at 10% on -0.25 -0.03 Total -4.60" in text_of(4)
    assert journal("net", "vat", "gross")[3] == "-3.85 -0.75 -4.60"
    assert vat_table()[:2] == [
        "PA-000001,invoice,,20,18.00,3.60",
        "PA-000001,invoice,,10,1.25,0.13",
    ]


def test_fees_may_have_no_vat(treasurer):
    treasurer.community("[fees]\nper_kwh = 0.01\nvat_rate = 0\n")
    treasurer.issue()
    assert "VAT at 20% on 20.00 4.00 No VAT on 1.00 0.00 Total 25.00" in text_of(1)


def test_a_correction_keeps_the_first_credit_notes_case(treasurer):
    treasurer.contacts(sol=REVERSE)
    treasurer.issue()
    treasurer.contacts(sol=VAT_ID | {"tax_case": "standard", "vat_rate": "20"})
    treasurer.issue(treasurer.period(1, three_homes(ann=110)))
    assert journal("household", "net", "vat")[-1] == "sol -2.00 0.00"
    assert "Reverse charge" in text_of(5)
    assert treasurer.warned("which had the tax_case reverse-charge")


def test_a_case_that_no_credit_note_stated_can_be_mended(treasurer):
    homes = three_homes()
    idle = replace(homes, members=[*homes.members[:2], replace(homes.members[2], metered=[0])])
    treasurer.contacts(sol=VAT_ID | {"tax_case": "standard"})
    treasurer.issue(treasurer.period(0, idle))
    treasurer.contacts(sol={"tax_case": "farmer"})
    treasurer.issue(treasurer.period(1, homes))
    assert journal("household", "vat")[-1] == "sol -3.90"
