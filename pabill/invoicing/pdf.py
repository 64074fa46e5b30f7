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
from pabill.invoicing import sepa
from pabill.invoicing.documents import Draft, IssuedDocument, Item
from pabill.invoicing.parties import Address, Issuer
from pabill.invoicing.payments import Payment
from pabill.languages import language_named
from pabill.problems import Problem
from pabill.reports.itemised import ItemisedPeriod
from pabill.reports.wording import span

_MOST_CENTS_IN_A_CODE = 10**11 - 1
_NOTE_OF_CASE = {"reverse-charge": "reverse_charge", "farmer": "farmer", "exempt": "seller_exempt"}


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
        self._has_two_rates = len(draft.vat_parts) > 1

    def content(self) -> dict[str, Any]:
        say = self._say
        document = self._document
        currency = self._payment.currency
        issuer_role, member_role = ("seller", "buyer") if self._is_invoice else ("buyer", "seller")
        sums = [(say("net_total"), document.taxable), *self._vat_rows()]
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
            "headings": self._headings(),
            "items": list(map(self._row, self._draft.items)),
            "sums": [(label, self._amount(cents)) for label, cents in sums],
            "total": (total, f"{self._amount(document.gross)} {currency}"),
            "tax_note": self._tax_note(),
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
        if address.tax_number and role == "seller":
            lines.append(self._say("tax_number", id=address.tax_number))
        if isinstance(address, Issuer) and address.register_number:
            lines.append(self._say("register_number", id=address.register_number))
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

    def _headings(self) -> list[str]:
        names = ["description", "quantity", "unit_price"]
        if self._has_two_rates:
            names.append("vat_rate")
        return [*map(self._say, names), self._say("net", currency=self._payment.currency)]

    def _row(self, item: Item) -> list[str]:
        cells = [self._label(item), self._quantity(item), self._price(item)]
        if self._has_two_rates:
            percent = self._number(item.vat_rate, 0)
            cells.append(self._say("percent" if item.vat_rate else "no_rate", percent=percent))
        return [*cells, self._amount(item.net)]

    def _vat_rows(self) -> Iterator[tuple[str, int]]:
        for part in self._draft.vat_parts:
            percent, net = self._number(part.rate, 0), self._amount(part.taxable)
            if self._has_two_rates:
                name = "vat_on" if part.rate else "no_vat_on"
                yield self._say(name, percent=percent, net=net), part.vat
            elif part.rate or not self._tax_note():  # a note takes the place of "0%"
                yield self._say("vat", percent=percent), part.vat

    def _tax_note(self) -> str:
        parts = self._draft.vat_parts
        if name := _NOTE_OF_CASE.get(self._draft.tax_case):
            return self._say(name, percent=self._number(parts[0].rate, 0))
        if all(part.rate for part in parts):
            return ""
        if not self._is_invoice:
            return self._say("member_exempt")
        reason = self._issuer.exemption
        return self._say("exempt", reason=reason) if reason else ""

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
        if not self._is_invoice:
            yield self._say("self_billed")
        if self._billed and self._billed.differs_from_operator:
            yield self._say("differs_from_operator")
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
            or payment.currency != sepa.CURRENCY
            or not sepa.is_in_zone(self._issuer.iban)
            or payment.cents > _MOST_CENTS_IN_A_CODE
        ):
            return None
        amount = Decimal(payment.cents).scaleb(-CENT_PLACES)
        name = self._issuer.name[: sepa.LONGEST_NAME]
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
