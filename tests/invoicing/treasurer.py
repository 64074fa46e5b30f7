"""A treasurer's work: the two files, periods to issue, and reading back what was issued."""

import csv
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest
import sepaxml
import xmlschema
from pypdf import PdfReader

from pabill import InputError, invoice_period
from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.reports.itemised import itemise, write_itemised
from tests.reports.outcomes import JUNE, bill, by_name, community_of
from tests.runs import rows_in

COMMUNITY = """name = "Sonnenhügel eG"
street = "Hauptplatz 1"
postcode = "3100"
town = "St. Pölten"
country = "AT"
iban = "AT61 1904 3002 3457 3201"
vat_id = "ATU13585627"
vat_rate = 20
creditor_id = "AT61ZZZ01234567890"
"""
GERMAN_IBAN, DUTCH_IBAN = "DE89370400440532013000", "NL91ABNA0417164300"
ADDRESS = {"street": "Gasse 2", "postcode": "3100", "town": "Melk", "country": "AT"}
MANDATE = {"iban": GERMAN_IBAN, "mandate": "M-1", "mandate_date": "2026-01-15"}
DAY = 86_400
_SCHEMAS = {"debits": "pain.008.001.08", "transfers": "pain.001.001.09"}


def three_homes(ann=100, days=1, **calendar):
    """In one cycle, ann uses `ann` kWh and bob 50, and sol delivers 200, at 0.20 if shared."""
    members = [
        HouseholdVolumes("ann", Role.CONSUMER, [1000 * ann], [0]),
        HouseholdVolumes("bob", Role.CONSUMER, [50_000], [0]),
        HouseholdVolumes("sol", Role.PROSUMER, [200_000], [0]),
    ]
    return community_of(*members, cycle_seconds=days * DAY, **calendar)


def homes_named(*names):
    homes = three_homes()
    members = [replace(each, name=name) for each, name in zip(homes.members, names, strict=True)]
    return replace(homes, members=members)


class Treasurer:
    def __init__(self):
        self.warnings = []
        self.community()
        self.contacts()

    def community(self, more="", text=COMMUNITY):
        Path("community.toml").write_text(text + more, "utf-8")

    def contacts(self, rows=None, **changes):
        """ann is debited, bob transfers, and sol has an account."""
        rows = rows or {"ann": MANDATE, "bob": {}, "sol": {"iban": DUTCH_IBAN}}
        table = [
            {"household": name, "name": name.title()} | ADDRESS | row | changes.get(name, {})
            for name, row in rows.items()
        ]
        with Path("contacts.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({title: 0 for row in table for title in row}))
            writer.writeheader()
            writer.writerows(table)

    def period(self, number=0, community=None, *, readings=True, earlier=None, **changes):
        """The files of a closed period that invoices read, billed in the clear."""
        community = community or three_homes(start=JUNE + number * DAY)
        changes = {"rule": Rule.SHARED_ONLY, "period": number, "seal": f"SEAL-{number}"} | changes
        outcome, folder = bill(community, **changes), Path(f"run-{changes['seal']}")
        entries = [
            replace(entry, earlier_penalties=(earlier or {}).get(entry.household, 0))
            for entry in outcome.statements
        ]
        volumes = by_name(community) if readings else {}
        write_itemised(folder, itemise(replace(outcome, statements=entries, volumes=volumes)))
        (folder / "summary.json").write_text("{}")
        return folder

    def issue(self, run=None, **more):
        files = {"community": "community.toml", "contacts": "contacts.csv", "books": "books"}
        more = {"date": date(2026, 7, 1), "warn": self.warnings.append} | more
        return invoice_period(run or self.period(), **files | more)

    def refusal(self, run=None, **more):
        return str(self.problem(run, **more))

    def problem(self, run=None, **more):
        before = issued_files()
        with pytest.raises(InputError) as caught:
            self.issue(run, **more)
        assert issued_files() == before
        return caught.value.problem

    def warned(self, words):
        return any(words in warning for warning in self.warnings)


def command(run):
    files = ["--community", "community.toml", "--contacts", "contacts.csv", "--books", "books"]
    return ["invoice", str(run), *files, "--date", "2026-07-01"]


def issued_files():
    paths = (path for path in Path("books").rglob("*") if path.suffix in (".pdf", ".xml", ".csv"))
    return {path: path.read_bytes() for path in paths}


def journal(*titles):
    rows = rows_in(Path("books/journal.csv"))
    return [" ".join(row[title] for title in titles).strip() for row in rows] if titles else rows


def pdf_of(serial):
    (path,) = Path("books").rglob(f"PA-{serial:06d}.pdf")
    return path


def text_of(serial):
    pages = PdfReader(pdf_of(serial)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@cache
def _schema_of(kind):
    return xmlschema.XMLSchema(
        Path(sepaxml.__file__).with_name("schemas") / f"{_SCHEMAS[kind]}.xsd"
    )


def payments_in(paths):
    """Each payment's IBAN, name, reference and amount, which is positive when the member pays."""
    found = []
    for path in paths:
        kind = path.name.partition("-")[0]
        ((_, message),) = (
            item for item in _schema_of(kind).to_dict(path).items() if item[0].startswith("Cstmr")
        )
        (batch,) = message["PmtInf"]
        for each in batch.get("DrctDbtTxInf") or batch["CdtTrfTxInf"]:
            party = "Dbtr" if kind == "debits" else "Cdtr"
            amount = each["InstdAmt"]["$"] if kind == "debits" else -each["Amt"]["InstdAmt"]["$"]
            account = each[f"{party}Acct"]["Id"]["IBAN"], each[party]["Nm"]
            found.append((*account, *each["RmtInf"]["Ustrd"], Decimal(amount)))
    return found
