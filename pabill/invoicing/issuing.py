"""Issuing a period: check everything, make every file in memory, and only then enter it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from pabill.billing.community import Calendar
from pabill.billing.units import cents_text
from pabill.errors import InputError
from pabill.inputs.cells.zones import zone_named
from pabill.inputs.options import Inputs
from pabill.invoicing.books import JOURNAL, Books, Issue, number_of, open_books
from pabill.invoicing.contacts import Contact, read_contacts
from pabill.invoicing.documents import KINDS, IssuedDocument, Tariff, drafts_for
from pabill.invoicing.issuer import Issuer, read_issuer
from pabill.invoicing.payments import SEPA_CURRENCY, Payment, bank_files
from pabill.invoicing.pdf import Printer
from pabill.problems import Warn
from pabill.reports.itemised import ItemisedPeriod, read_itemised


@dataclass(frozen=True)
class Issued:
    period: int
    currency: str
    documents: Sequence[IssuedDocument]
    bank_files: Sequence[Path]
    journal: Path
    already: bool
    """Whether an earlier call issued them."""


def issue(
    run: Path,
    community: Path,
    contacts: Path,
    folder: Path,
    today: date,
    reading: Inputs,
    warn: Warn,
) -> Issued:
    period, issuer = read_itemised(run), read_issuer(community, reading.encoding, warn)
    zone = zone_named(period.timezone)
    calendar = Calendar(period.start, period.cycle_seconds, period.cycles, zone)
    known = read_contacts(contacts, period.households, issuer, reading, warn)
    with open_books(folder) as books:
        entered = next((each for each in books.issues if each.seal == period.seal), None)
        already = entered is not None
        if entered is None:
            entered, files = _Issuing(books, period, calendar, issuer, known, today, warn).make()
            books.enter(entered, files)
        books.write_out()
    paths = [folder / name for name in entered.bank_files]
    return Issued(
        period.period, entered.currency, entered.documents, paths, folder / JOURNAL, already
    )


@dataclass
class _Issuing:
    books: Books
    period: ItemisedPeriod
    calendar: Calendar
    issuer: Issuer
    contacts: Mapping[str, Contact]
    today: date
    warn: Warn

    def make(self) -> tuple[Issue, dict[str, bytes]]:
        period, calendar, corrected = self.period, self.calendar, self._corrected()
        currency, tariffs = self._currency(corrected), self._tariffs(corrected)
        issued: dict[str, list[IssuedDocument]] = {name: [] for name in tariffs}
        for document in (document for each in corrected for document in each.documents):
            issued[document.household].append(document)
        numbers = map(number_of, count(len(self.books.documents) + 1))
        printer, due = (
            Printer(self.issuer, period, calendar),
            self.today + timedelta(self.issuer.payment_days),
        )
        payments, files = [], {}
        for name, tariff in tariffs.items():
            drafts = drafts_for(period.households.get(name), calendar, tariff, issued[name])
            documents = [
                IssuedDocument(
                    *(next(numbers), self.today, draft.kind, name),
                    *(draft.taxable, draft.vat, draft.penalties),
                    [original.number for original in draft.originals],
                )
                for draft in drafts
            ]
            if documents:
                payments.append(Payment(self._contact_of(name), documents, due, currency))
            for document, draft in zip(documents, drafts, strict=True):
                path = f"documents/{self.today.year}/{document.number}.pdf"
                files[path] = printer.pdf(document, draft, payments[-1])
        for_bank = {
            f"{name}-{payments[0].documents[0].number}.xml": content
            for name, content in bank_files(self.issuer, payments)
        }
        self._warn_of_what_is_left(payments, currency)
        entry = Issue(
            *(period.chain_id, period.contract, period.period, period.seal),
            *(calendar.start, calendar.end, currency, tariffs),
            [document for payment in payments for document in payment.documents],
            list(for_bank),
        )
        return entry, files | for_bank

    def _corrected(self) -> list[Issue]:
        """What the books hold of these dates. On one contract, only a correction has them too."""
        period, calendar = self.period, self.calendar
        meeting = [
            i for i in self.books.issues if i.start < calendar.end and calendar.start < i.end
        ]
        for other in meeting:
            if (other.chain_id, other.contract) != (period.chain_id, period.contract):
                raise InputError(
                    f"the books in {self.books.folder} hold a period of another chain or contract "
                    f"that overlaps {calendar.dates}. To bill its dates again, correct that run "
                    "with --corrects."
                )
            if other.period >= period.period:
                raise InputError(
                    f"the books in {self.books.folder} hold period {other.period} for these dates, "
                    f"so period {period.period} is not in force. Give the latest correction."
                )
        return meeting

    def _currency(self, corrected: Sequence[Issue]) -> str:
        stated = {
            "the run": self.period.currency,
            "the community's file": self.issuer.currency,
            "the corrected period": corrected[0].currency if corrected else "",
        }
        codes = {
            where: its.upper().replace("€", SEPA_CURRENCY) for where, its in stated.items() if its
        }
        if len(set(codes.values())) > 1:
            listed = ", and ".join(f"{where} has {code}" for where, code in codes.items())
            raise InputError(f"the currencies differ: {listed}")
        return next(iter(codes.values()), SEPA_CURRENCY)

    def _tariffs(self, corrected: Sequence[Issue]) -> dict[str, Tariff]:
        issuer, tariffs = self.issuer, {}
        for name, contact in ((name, self.contacts[name]) for name in self.period.households):
            rates = issuer.vat_rate, contact.vat_rate
            tariffs[name] = Tariff(
                dict(zip(KINDS, rates, strict=True)),
                contact.discount,
                issuer.monthly,
                issuer.per_kwh,
            )
        for earlier in corrected:
            tariffs |= earlier.tariffs
        if any(
            its.used is None and tariffs[n].per_kwh for n, its in self.period.households.items()
        ):
            raise InputError(
                "the fee per_kwh cannot be billed: this folder has amounts and no kWh, and those "
                "follow from an amount only under --shared-only at one flat price. Take the fee "
                "out of the community's file, or put it into the price. Nothing was issued."
            )
        return tariffs

    def _contact_of(self, name: str) -> Contact:
        if name not in self.contacts:
            raise InputError(
                f"the contacts have no row for the household {name}, whose documents this "
                "correction takes back. Nothing was issued."
            )
        return self.contacts[name]

    def _warn_of_what_is_left(self, payments: Sequence[Payment], currency: str) -> None:
        if not (self.issuer.vat_rate or self.issuer.exemption):
            self.warn("the invoices show no VAT and no reason. Give vat_rate or exemption.")
        if any(its.used is None for its in self.period.households.values()):
            self.warn(
                "this folder has amounts and no kWh, so each document bills energy as one item"
            )
        if currency != SEPA_CURRENCY:
            self.warn(
                f"SEPA takes only euros, so there are no bank files and no QR codes for {currency}"
            )
        for payment in payments:
            if payment.way == "no_account":
                self.warn(
                    f"{payment.contact.place}: {payment.contact.household} is owed "
                    f"{cents_text(-payment.cents)} {currency} and has no IBAN. Pay it by hand."
                )
