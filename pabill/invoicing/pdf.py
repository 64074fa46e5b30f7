"""A document as a PDF/A file, in its reader's language."""

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, cast

import typst
from segno.helpers import make_epc_qr
from stdnum import iban

from pabill.billing.community import Calendar
from pabill.billing.units import CENT_PLACES, cents_text
from pabill.errors import InputError
from pabill.invoicing.documents import Draft, IssuedDocument, Item
from pabill.invoicing.parties import Address, Issuer
from pabill.invoicing.payments import LONGEST_SEPA_NAME, SEPA_CURRENCY, Payment
from pabill.languages import language_named
from pabill.problems import Problem
from pabill.reports.itemised import ItemisedPeriod
from pabill.reports.wording import span

_MOST_CENTS_IN_A_CODE = 10**11 - 1


@dataclass
class Printer:
    issuer: Issuer
    period: ItemisedPeriod
    calendar: Calendar

    def __post_init__(self) -> None:
        self._compiler = typst.Compiler(Path(__file__).with_name("document.typ"))

    def pdf(self, document: IssuedDocument, draft: Draft, payment: Payment) -> bytes:
        page = _Page(self, document=document, draft=draft, payment=payment)
        inputs = {"page": json.dumps(page.content())}
        try:
            return cast(bytes, self._compiler.compile(sys_inputs=inputs, pdf_standards="a-2b"))
        except typst.TypstError as error:
            contact = payment.contact
            raise InputError(
                Problem(
                    "invoicing.unprintable",
                    contact.place,
                    household=contact.household,
                    cause=str(error),
                )
            ) from error


class _Page:
    def __init__(
        self, printer: Printer, *, document: IssuedDocument, draft: Draft, payment: Payment
    ) -> None:
        self._issuer = printer.issuer
        self._period = printer.period
        self._calendar = printer.calendar
        self._document = document
        self._draft = draft
        self._payment = payment
        self._contact = payment.contact
        self._billed = self._period.households.get(document.household)
        self._language = language_named(self._contact.language or self._issuer.language)
        self._is_invoice = document.kind == "invoice"

    def content(self) -> dict[str, Any]:
        say = self._say
        document = self._document
        currency = self._payment.currency
        issuer_role, member_role = ("seller", "buyer") if self._is_invoice else ("buyer", "seller")
        sums = [
            (say("net_total"), document.taxable),
            (say("vat", percent=self._number(self._draft.vat_rate, 0)), document.vat),
        ]
        if document.penalties:
            sums.append((say("penalties"), document.penalties))
        total = say("total_to_pay" if self._is_invoice else "total_credited")
        return {
            "language": self._language.code,
            "title": say(f"corrected_{document.kind}" if document.refers_to else document.kind),
            "number": document.number,
            "date": document.date.timetuple()[:3],
            "community": self._issuer.name,
            "issuer": self._party(issuer_role, self._issuer),
            "member": self._party(member_role, self._contact),
            "facts": [(say(name), value) for name, value in self._facts() if value],
            "headings": [
                say("description"),
                say("quantity"),
                say("unit_price"),
                say("net", currency=currency),
            ],
            "items": list(map(self._row, self._draft.items)),
            "sums": [(label, self._amount(cents)) for label, cents in sums],
            "total": (total, f"{self._amount(document.gross)} {currency}"),
            "payment": list(self._how_it_is_paid()),
            "notes": list(self._notes()),
            "code": self._payment_code(),
            "scan": say("scan"),
            "seal": say("seal", period=self._period.period, seal=self._period.seal),
        }

    def _party(self, role: str, address: Address) -> dict[str, Any]:
        lines = [
            address.name,
            address.street,
            f"{address.postcode} {address.town}",
            address.country,
        ]
        if address.vat_id:
            lines.append(self._say("vat_id", id=address.vat_id))
        return {"role": self._say(role), "lines": lines}

    def _facts(self) -> Iterator[tuple[str, str]]:
        billed = self._billed
        language = self._language
        household = self._document.household
        originals = (self._naming("document.original", each) for each in self._draft.originals)
        cycles = billed and range(billed.first_cycle, billed.end_cycle)
        meter = self._contact.meter or ", ".join(billed.meters if billed else ()) or household
        yield "number", self._document.number
        yield "date", language.day(self._document.date)
        yield "corrects", ", ".join(originals)
        yield "supply", span(self._calendar, cycles or range(self._calendar.cycles), language)
        if household != meter:
            yield "household", household
        yield "meter", meter
        yield "due", language.day(self._payment.due)

    def _row(self, item: Item) -> list[str]:
        return [self._label(item), self._quantity(item), self._price(item), self._amount(item.net)]

    def _label(self, item: Item) -> str:
        if item.undoes:
            return self._naming("line.less", item.undoes)
        percent = self._number(item.percent or Decimal(0), 0)
        return self._language.text(f"line.{item.label}", percent=percent)

    def _quantity(self, item: Item) -> str:
        if not item.unit:
            return ""
        amount = self._number(item.quantity, 3 if item.unit == "kwh" else 2)
        return self._say(item.unit, amount=amount)

    def _price(self, item: Item) -> str:
        if item.price is None:
            return ""
        price = self._number(item.price, 4 if item.unit == "kwh" else 2)
        return f"{price} {self._language.text('line.on_average')}" if item.average else price

    def _how_it_is_paid(self) -> Iterator[str]:
        payment = self._payment
        language = self._language
        for other in payment.documents:
            if other != self._document:
                yield self._say("netted", number=other.number)
        account = self._issuer if payment.way == "pay" else self._contact
        yield self._say(
            payment.way,
            amount=f"{language.decimal(cents_text(abs(payment.cents)))}\xa0{payment.currency}",
            iban=iban.format(account.iban, "\xa0"),
            date=language.day(payment.due),
            mandate=self._contact.mandate,
            creditor=self._issuer.creditor_id,
            reference=payment.reference,
        )

    def _notes(self) -> Iterator[str]:
        is_taxed = bool(self._draft.vat_rate)
        if not self._is_invoice:
            yield self._say("self_billed")
            if not is_taxed:
                yield self._say("member_exempt")
        elif not is_taxed and self._issuer.exemption:
            yield self._say("exempt", reason=self._issuer.exemption)
        if self._billed and self._billed.derived:
            yield self._say("derived")
        if any(item.unit == "once" for item in self._draft.items):
            yield self._say("see_workings")
        if self._billed and self._billed.estimated:
            yield self._say("estimated")

    def _payment_code(self) -> str | None:
        """The EPC's, on one document only, so that nobody pays twice."""
        payment = self._payment
        is_due_here = payment.way == "pay" and self._document == payment.documents[0]
        if (
            not is_due_here
            or payment.currency != SEPA_CURRENCY
            or payment.cents > _MOST_CENTS_IN_A_CODE
        ):
            return None
        amount = Decimal(payment.cents).scaleb(-CENT_PLACES)
        name = self._issuer.name[:LONGEST_SEPA_NAME]
        code = make_epc_qr(name, self._issuer.iban, amount, payment.reference, encoding="utf-8")
        svg = io.BytesIO()
        code.save(svg, kind="svg", scale=4, light="white")
        return svg.getvalue().decode()

    def _naming(self, key: str, other: IssuedDocument) -> str:
        return self._language.text(key, number=other.number, date=self._language.day(other.date))

    def _amount(self, cents: int) -> str:
        """Positive when the seller is to be paid."""
        return self._language.decimal(cents_text(cents if self._is_invoice else -cents))

    def _number(self, number: Decimal, least_places: int) -> str:
        places = len(f"{number.normalize():f}".partition(".")[2])
        return self._language.decimal(f"{number:.{max(places, least_places)}f}")

    def _say(self, name: str, **values: Any) -> str:
        return self._language.text(f"document.{name}", **values)
