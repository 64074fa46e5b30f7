"""Issuing a period: check everything, make every file in memory, and only then enter it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import count

from pabill.billing.community import Calendar
from pabill.billing.units import CENT_PLACES
from pabill.errors import InputError
from pabill.inputs.cells.zones import zone_named
from pabill.invoicing.books import Books, Invoiced, Issue, file_name_of, number_of
from pabill.invoicing.documents import Draft, IssuedDocument, Rates, drafts_for
from pabill.invoicing.parties import CONTACTS, ISSUER, Contact, Issuer
from pabill.invoicing.payments import SEPA_CURRENCY, Payment, bank_files
from pabill.invoicing.pdf import Printer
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
        earlier = self.books.issues()
        for issue in earlier:
            if issue.seal == self.period.seal:
                return Invoiced(issue, already=True)
        issue, files = self._make(self._corrected(earlier))
        self.books.enter(issue, files)
        return Invoiced(issue, already=False)

    @cached_property
    def _calendar(self) -> Calendar:
        period = self.period
        zone = zone_named(period.timezone)
        return Calendar(period.start, period.cycle_seconds, period.cycles, zone)

    def _make(self, corrected: Sequence[Issue]) -> tuple[Issue, dict[str, bytes]]:
        currency = self._currency(corrected)
        rates = self._rates(corrected)
        due = self.today + timedelta(self.issuer.payment_days)
        numbers = map(number_of, count(self.books.next_serial()))
        printer = Printer(self.issuer, self.period, self._calendar)

        payments = []
        pdfs = {}
        for household, drafts in self._drafts(rates, corrected):
            documents = [draft.issued(next(numbers), self.today, household) for draft in drafts]
            payment = Payment(self._contact_of(household), documents, due, currency)
            payments.append(payment)
            for document, draft in zip(documents, drafts, strict=True):
                pdfs[file_name_of(document)] = printer.pdf(document, draft, payment)

        documents = [document for payment in payments for document in payment.documents]
        for_bank = {
            f"{name}-{documents[0].number}.xml": content
            for name, content in bank_files(self.issuer, payments)
        }
        self._warn_of_what_is_left(payments, currency)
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
            source: currency.upper().replace("€", SEPA_CURRENCY)
            for source, currency in stated.items()
            if currency
        }
        if len(set(codes.values())) > 1:
            raise InputError(Problem("invoicing.currencies_differ", ISSUER, currencies=codes))
        return next(iter(codes.values()), SEPA_CURRENCY)

    def _rates(self, corrected: Sequence[Issue]) -> dict[str, Rates]:
        households = self.period.households
        rates = {name: self._rates_today(self.contacts[name]) for name in households}
        for earlier in corrected:
            rates |= earlier.rates
        if any(billed.used is None and rates[name].per_kwh for name, billed in households.items()):
            raise InputError(Problem("invoicing.fee_without_kwh", ISSUER))
        return rates

    def _rates_today(self, contact: Contact) -> Rates:
        return Rates(
            vat_rates={"invoice": self.issuer.vat_rate, "credit_note": contact.vat_rate},
            discount=contact.discount,
            monthly=self.issuer.monthly,
            per_kwh=self.issuer.per_kwh,
        )

    def _contact_of(self, household: str) -> Contact:
        if household not in self.contacts:
            raise InputError(
                Problem("invoicing.no_contact_for_correction", CONTACTS, household=household)
            )
        return self.contacts[household]

    def _warn_of_what_is_left(self, payments: Sequence[Payment], currency: str) -> None:
        if not (self.issuer.vat_rate or self.issuer.exemption):
            self.warn(Problem("invoicing.no_vat_and_no_reason", ISSUER))
        if any(billed.used is None for billed in self.period.households.values()):
            self.warn(Problem("invoicing.no_kwh"))
        if currency != SEPA_CURRENCY:
            self.warn(Problem("invoicing.not_in_euros", currency=currency))
        for payment in payments:
            if payment.way == "no_account":
                self.warn(
                    Problem(
                        "invoicing.owed_without_iban",
                        payment.contact.place,
                        household=payment.contact.household,
                        amount=Decimal(-payment.cents).scaleb(-CENT_PLACES),
                        currency=currency,
                    )
                )
