"""What the documents and bank files say. Amounts are worked out by hand."""

from dataclasses import replace
from decimal import Decimal

import pypdfium2
import pytest
import zxingcpp

from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.billing.outcome import Verdict
from tests.invoicing.treasurer import (
    COMMUNITY,
    DAY,
    DUTCH_IBAN,
    GERMAN_IBAN,
    MANDATE,
    homes_named,
    journal,
    payments_in,
    pdf_of,
    text_of,
    three_homes,
)
from tests.reports.outcomes import JUNE, TARIFF, community_of

AMOUNTS = ("kind", "household", "net", "vat", "gross")
FEES = "[fees]\nmonthly = 1.50\nper_kwh = 0.01\n"


def codes_on(serial):
    picture = pypdfium2.PdfDocument(pdf_of(serial))[0].render(scale=2).to_numpy()
    return [code.text.split("\n") for code in zxingcpp.read_barcodes(picture)]


def test_an_invoice_has_all_that_the_vat_directive_asks_for(treasurer):
    treasurer.contacts(ann={"vat_id": "DE136695976", "meter": "AT001"})
    treasurer.issue()
    said = text_of(1)
    for words in (
        "Customer Ann Gasse 2 3100 Melk AT VAT id DE136695976",
        "Supplier Sonnenhügel eG Hauptplatz 1 3100 St. Pölten AT VAT id ATU13585627",
        "Invoice Number PA-000001 Date of issue 1 Jul 2026 Dates of supply 1 Jun 2026",
        "Meter AT001 Due date 15 Jul 2026",
        "Shared energy you used 100.000 kWh 0.2000 20.00",
        "Net amount 20.00 VAT at 20% 4.00 Total 24.00 EUR",
        "We will debit 24.00 EUR from your account DE89 3704 0044 0532 0130 00 on 15 Jul 2026",
        "Seal of period 0: SEAL-0",
    ):
        assert words in said
    assert "Credit note (Self-billing)" in text_of(3)
    assert "Supplier Sol" in text_of(3)


def test_a_german_member_gets_german_words_numbers_and_dates(treasurer):
    treasurer.community('language = "de"\npayment_days = 30\n')
    treasurer.contacts(bob={"language": "en-GB"})
    treasurer.issue(treasurer.period(0, three_homes(ann=10_000), rule=Rule.SHARED))
    assert "Rechnung Nummer PA-000001 Ausstellungsdatum 01.07.2026" in text_of(1)
    assert "Gesamtbetrag 3.576,12 EUR" in text_of(1)
    assert "Due date 31 Jul 2026" in text_of(2)
    assert "Gutschrift" in text_of(3)


def test_fees_a_discount_a_producers_rate_and_penalties(treasurer):
    treasurer.community(FEES)
    treasurer.contacts(ann={"discount": "10%"}, sol={"vat_id": "ATU13585627", "vat_rate": "13"})
    fine = Verdict(0, "deviation", 1, [1], "file")
    issued = treasurer.issue(treasurer.period(0, three_homes(days=30), verdicts=[fine]))
    assert journal(*AMOUNTS) == [
        "invoice ann 20.50 4.10 24.60",  # 20 - 2 + 1.50 + 1
        "invoice bob 13.00 2.40 15.40",  # 10 + 1.50 + 0.50, and a fine of 1 with no VAT
        "invoice sol 1.50 0.30 1.80",
        "credit_note sol -30.00 -3.90 -33.90",
    ]
    assert "VAT at 20% 2.40 Penalties, outside VAT 1.00 Total 15.40" in text_of(2)
    assert payments_in(issued.bank_files) == [
        (GERMAN_IBAN, "Ann", "PA-000001", Decimal("24.60")),
        (DUTCH_IBAN, "Sol", "PA-000003 PA-000004", Decimal("-32.10")),
    ]
    assert all(b"<Id>NOTPROVIDED</Id>" in path.read_bytes() for path in issued.bank_files)


def test_a_monthly_fee_goes_by_the_part_of_each_month_of_membership(treasurer):
    treasurer.community("[fees]\nmonthly = 9.30\n")
    homes = [HouseholdVolumes(name, Role.CONSUMER, [0] * 61, [0] * 61) for name in ("ann", "bob")]
    homes[1] = replace(homes[1], active=range(15, 40))  # half of June, and 10 days of July's 31
    treasurer.issue(treasurer.period(0, community_of(*homes, cycle_seconds=DAY)))
    assert journal("household", "net") == ["ann 18.60", "bob 7.65"]


@pytest.mark.parametrize("rule", [Rule.PAPER, Rule.BOUNDED])
def test_without_sharing_the_sign_decides_the_kind(treasurer, rule):
    homes = [
        HouseholdVolumes("ann", Role.CONSUMER, [-10_000], [0]),
        HouseholdVolumes("bob", Role.CONSUMER, [50_000], [0]),
        HouseholdVolumes("sol", Role.PROSUMER, [-20_000], [0]),
    ]
    treasurer.issue(treasurer.period(0, community_of(*homes), rule=rule))
    assert journal("kind", "net") == ["credit_note -3.00", "invoice 15.00", "invoice 6.00"]


def test_only_a_member_who_transfers_gets_a_code_and_it_holds_the_payment(treasurer):
    treasurer.issue()
    (code,) = codes_on(2)
    assert code[:4] == ["BCD", "002", "1", "SCT"]
    assert code[5:8] + code[10:] == ["Sonnenhügel eG", "AT611904300234573201", "EUR12", "PA-000002"]
    assert codes_on(1) == codes_on(3) == []


def test_names_stay_whole_and_stay_text(treasurer):
    names = ["Γιώργος Жанна Łukasz Ștefan ნინო Արամ", '#panic("x") *a* <b>&amp; $x$', "=1+1"]
    households = ["=cmd", "../x", "Zoë"]
    community = homes_named(*households)
    treasurer.contacts({h: MANDATE | {"name": n} for h, n in zip(households, names, strict=True)})
    issued = treasurer.issue(treasurer.period(0, community))
    assert [name for _, name, *_ in payments_in(issued.bank_files)] == names
    assert [name in text_of(serial) for serial, name in enumerate(names, 1)] == [True] * 3
    assert journal("household") == ["'=cmd", "../x", "Zoë"]


@pytest.mark.parametrize("word", ["W" * 140, ("WWWW " * 28).strip()])
def test_long_names_stay_on_the_page_and_off_each_other(treasurer, word):
    treasurer.community(
        text=COMMUNITY.replace("Sonnenhügel eG", word).replace("Hauptplatz 1", word)
    )
    treasurer.contacts(bob={"name": word, "street": word, "meter": word})
    treasurer.issue()
    letters = []
    for page in pypdfium2.PdfDocument(pdf_of(2)):
        text = page.get_textpage()
        places = [n for n in range(text.count_chars()) if text.get_text_range(n, 1).strip()]
        boxes = [text.get_charbox(n) for n in places]
        letters += (text.get_text_range(n, 1) for n in places)
        assert max(right for _, _, right, _ in boxes) < page.get_width() - 60
        middles = [((left + right) / 2, (low + high) / 2) for left, low, right, high in boxes]
        for n, (left, low, right, high) in zip(places, boxes, strict=True):
            if text.get_text_range(n, 1) == "W":
                assert sum(left < x < right and low < y < high for x, y in middles) == 1
    assert letters.count("W") == 6 * word.count("W") + 1  # and that of kWh


def test_a_bank_that_wants_latin_letters_gets_them(treasurer):
    treasurer.community("latin_names = true\n")
    treasurer.contacts(ann={"name": "Жанна Müller"})
    assert payments_in(treasurer.issue().bank_files)[0][1] == "Zhanna Muller"
    assert "Жанна Müller" in text_of(1)


def test_a_letter_that_no_font_has_stops_everything(treasurer):
    treasurer.contacts(sol={"name": "Sol \U00016fe4\U00018b00"})
    assert "contacts.csv, line 4: its document cannot be printed" in treasurer.refusal()


def test_an_exemption_is_stated_and_its_lack_is_warned_of(treasurer):
    untaxed = COMMUNITY.replace("vat_rate = 20\n", "")
    treasurer.community('exemption = "small business"\n', untaxed)
    treasurer.issue()
    assert "Net amount 20.00 Total 20.00 EUR No VAT is charged: small business" in text_of(1)
    assert treasurer.warnings == []
    treasurer.community(text=untaxed)
    treasurer.issue(treasurer.period(1))
    assert treasurer.warned("no VAT and no reason")


def test_what_no_bank_file_can_pay_is_said(treasurer):
    treasurer.contacts(sol={"iban": ""})
    assert [path.name for path in treasurer.issue().bank_files] == ["debits-PA-000001.xml"]
    assert treasurer.warned("line 4: sol is owed 30.00 EUR and has no IBAN")
    assert treasurer.issue(treasurer.period(1, currency="CHF")).bank_files == []
    assert treasurer.warned("SEPA takes only euros")
    assert ("Please transfer 24.00 CHF" in text_of(4), codes_on(4)) == (True, [])


def test_two_currencies_are_refused(treasurer):
    treasurer.community('currency = "CHF"\n')
    assert "the run has EUR, and the community's file has CHF" in treasurer.refusal()


def test_a_supplier_with_amounts_alone_gets_kwh_from_a_flat_price(treasurer):
    treasurer.community(FEES)
    treasurer.issue(treasurer.period(readings=False))
    assert "Shared energy you used 100.000 kWh 0.2000 20.00" in text_of(1)
    assert "Fee on energy used 100.000 kWh 0.0100 1.00" in text_of(1)
    assert "The kWh follow from the amount" in text_of(1)
    assert "150.000 kWh 0.2000 30.00" in text_of(4)


@pytest.mark.parametrize("rule", [Rule.SHARED, Rule.SHARED_ONLY])
def test_otherwise_it_is_told_what_cannot_be_billed(treasurer, rule):
    homes = [replace(m, traded=[0, 0], metered=[*m.metered] * 2) for m in three_homes().members]
    prices = [TARIFF, replace(TARIFF, p2p=TARIFF.p2p + 10_000 * (rule is Rule.SHARED_ONLY))]
    community = replace(community_of(*homes, start=JUNE), prices=prices)
    run = treasurer.period(0, community, readings=False, rule=rule)
    treasurer.community(FEES)
    assert "the fee per_kwh cannot be billed" in treasurer.refusal(run)
    treasurer.community()
    treasurer.issue(run)
    assert treasurer.warned("amounts and no kWh")
    assert "Energy you used 1 period" in text_of(1)
