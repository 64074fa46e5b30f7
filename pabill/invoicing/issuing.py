"""Issuing a period: check everything, make every file in memory, and only then enter it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import count

from pabill.billing.community import Calendar
from pabill.errors import InputError
from pabill.inputs.cells.zones import zone_named
from pabill.invoicing import sepa
from pabill.invoicing.bank_files import bank_files
from pabill.invoicing.books import Books, Invoiced, Issue, file_name_of, issue_with, number_of
from pabill.invoicing.checks import address_faults, doubts_about_contact, refuse
from pabill.invoicing.continuity import (
    doubts_about_books,
    doubts_about_date,
    refuse_impossible_date,
)
from pabill.invoicing.documents import Draft, IssuedDocument, Rates, drafts_for
from pabill.invoicing.parties import CONTACTS, ISSUER, Contact, Issuer
from pabill.invoicing.payment_checks import doubts_about_payments, payment_faults
from pabill.invoicing.payments import Payment
from pabill.invoicing.pdf import Printer
from pabill.invoicing.tax import doubts_about_tax, sellers_rate, tax_faults
from pabill.problems import Problem, Warn
from pabill.reports.itemised import ItemisedPeriod


@dataclass(kw_only=True)
class Issuing:
    """The issuer and the contacts have passed `checks`, which their files' readers apply too."""

    period: ItemisedPeriod
    issuer: Issuer
    contacts: Mapping[str, Contact]
    books: Books
    today: date
    warn: Warn

    def issue(self) -> Invoiced:
        if issue := issue_with(self.period.seal, self.books):
            return Invoiced(issue, already=True)
        refuse_impossible_date(self.today, self._calendar)
        issue, files = self._make(self._corrected(self.books.issues()))
        self.books.enter(issue, files)
        return Invoiced(issue, already=False)

    @cached_property
    def _calendar(self) -> Calendar:
        period = self.period
        zone = zone_named(period.timezone)
        return Calendar(period.start, period.cycle_seconds, period.cycles, zone)

    @cached_property
    def _members(self) -> list[Contact]:
        return [self.contacts[household] for household in self.period.households]

    def _make(self, corrected: Sequence[Issue]) -> tuple[Issue, dict[str, bytes]]:
        currency = self._currency(corrected)
        rates = self._rates(corrected)
        drafts = dict(self._drafts(rates, corrected))
        payments = self._payments(drafts, currency)
        refuse(list(self._faults(payments, rates)), CONTACTS)
        for doubt in self._doubts(payments, rates, currency):
            self.warn(doubt)

        printer = Printer(self.issuer, self.period, self._calendar)
        pdfs = {
            file_name_of(document): printer.pdf(document, draft, payment)
            for payment, its_drafts in zip(payments, drafts.values(), strict=True)
            for document, draft in zip(payment.documents, its_drafts, strict=True)
        }
        documents = [document for payment in payments for document in payment.documents]
        for_bank = {
            f"{name}-{documents[0].number}.xml": content
            for name, content in bank_files(self.issuer, payments)
        }
        issue = Issue(
            chain_id=self.period.chain_id,
            contract=self.period.contract,
            period=self.period.period,
            seal=self.period.seal,
            start=self._calendar.start,
            end=self._calendar.end,
            currency=currency,
            rates=rates,
            documents=documents,
            bank_files=list(for_bank),
        )
        return issue, pdfs | for_bank

    def _drafts(
        self, rates: Mapping[str, Rates], corrected: Sequence[Issue]
    ) -> Iterator[tuple[str, list[Draft]]]:
        """Of each household that is to get any."""
        issued: defaultdict[str, list[IssuedDocument]] = defaultdict(list)
        for issue in corrected:
            for document in issue.documents:
                issued[document.household].append(document)
        for household, its_rates in rates.items():
            billed = self.period.households.get(household)
            if drafts := drafts_for(billed, self._calendar, its_rates, issued[household]):
                yield household, drafts

    def _payments(self, drafts: Mapping[str, Sequence[Draft]], currency: str) -> list[Payment]:
        numbers = map(number_of, count(self.books.next_serial()))
        return [
            Payment(
                issuer=self.issuer,
                contact=self._contact_of(household),
                documents=[draft.issued(next(numbers), self.today, household) for draft in its],
                currency=currency,
            )
            for household, its in drafts.items()
        ]

    def _corrected(self, issues: Sequence[Issue]) -> list[Issue]:
        """What the books hold of these dates. On one contract, only a correction has them too."""
        period, calendar = self.period, self._calendar
        overlapping = [
            issue for issue in issues if issue.start < calendar.end and calendar.start < issue.end
        ]
        for other in overlapping:
            if (other.chain_id, other.contract) != (period.chain_id, period.contract):
                raise InputError(
                    Problem("invoicing.dates_billed_elsewhere", self.books.place, calendar=calendar)
                )
            if other.period >= period.period:
                raise InputError(
                    Problem(
                        "invoicing.period_not_in_force",
                        self.books.place,
                        period=period.period,
                        in_books=other.period,
                    )
                )
        return overlapping

    def _currency(self, corrected: Sequence[Issue]) -> str:
        stated = {
            "run": self.period.currency,
            "issuer": self.issuer.currency,
            "corrected": corrected[0].currency if corrected else "",
        }
        codes = {
            source: currency.upper().replace("€", sepa.CURRENCY)
            for source, currency in stated.items()
            if currency
        }
        if len(set(codes.values())) > 1:
            raise InputError(Problem("invoicing.currencies_differ", ISSUER, currencies=codes))
        return next(iter(codes.values()), sepa.CURRENCY)

    def _rates(self, corrected: Sequence[Issue]) -> dict[str, Rates]:
        households = self.period.households
        current = {name: self._rates_today(self.contacts[name]) for name in households}
        rates = dict(current)
        for earlier in corrected:
            rates |= earlier.rates
        # A tax case binds only once a credit note has stated it, and so has been checked.
        sellers = {name for issue in corrected for name in _sellers_in(issue.documents)}
        for name in current.keys() - sellers:
            if rates[name].tax_case or current[name].tax_case:
                rates[name] = rates[name].selling_as(current[name])
        if any(billed.used is None and rates[name].per_kwh for name, billed in households.items()):
            raise InputError(Problem("invoicing.fee_without_kwh", ISSUER))
        return rates

    def _rates_today(self, contact: Contact) -> Rates:
        return Rates(
            vat_rates={"invoice": self.issuer.vat_rate, "credit_note": sellers_rate(contact)},
            discount=contact.discount,
            monthly=self.issuer.monthly,
            per_kwh=self.issuer.per_kwh,
            tax_case=contact.tax_case,
            fee_vat_rate=self.issuer.fee_vat_rate,
        )

    def _contact_of(self, household: str) -> Contact:
        if household not in self.contacts:
            raise InputError(
                Problem("invoicing.no_contact_for_correction", CONTACTS, household=household)
            )
        return self.contacts[household]

    def _faults(self, payments: Sequence[Payment], rates: Mapping[str, Rates]) -> Iterator[Problem]:
        """Those that only show once it is known who gets which document, and how it is paid."""
        for payment in payments:
            contact = payment.contact
            yield from address_faults(contact)
            if _sellers_in(payment.documents):
                yield from tax_faults(self.issuer, contact, rates[contact.household])
        yield from payment_faults(self.issuer, payments, self._members)

    def _doubts(
        self, payments: Sequence[Payment], rates: Mapping[str, Rates], currency: str
    ) -> Iterator[Problem]:
        yield from doubts_about_books(self.books, self.period, self._calendar)
        yield from doubts_about_date(self.today, self._calendar, self.books.issues())
        households = self.period.households
        if differing := [name for name, each in households.items() if each.differs_from_operator]:
            yield Problem(
                "invoicing.differs_from_operator", households=differing, needs_consent=True
            )
        if any(billed.used is None for billed in households.values()):
            yield Problem("invoicing.no_kwh")
        if not (self.issuer.vat_rate or self.issuer.exemption):
            yield Problem("invoicing.no_vat_and_no_reason", ISSUER)
        if self.issuer.vat_rate and self.issuer.relies_on_tax_number:
            yield Problem("invoicing.tax_number_for_vat_id", ISSUER, household=None)
        for payment in payments:
            contact = payment.contact
            yield from doubts_about_contact(contact)
            if _sellers_in(payment.documents):
                yield from doubts_about_tax(self.issuer, contact, rates[contact.household])
        yield from doubts_about_payments(self.issuer, payments, self._members, currency)


def _sellers_in(documents: Sequence[IssuedDocument]) -> set[str]:
    return {document.household for document in documents if document.kind == "credit_note"}
