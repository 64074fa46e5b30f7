"""What each household's documents say. Amounts are cents, positive when the household pays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Literal

import msgspec

from pabill.billing.community import Calendar
from pabill.billing.units import CENT_PLACES, PRICE_PLACES, WH_PLACES
from pabill.invoicing.parties import TaxCase
from pabill.reports.itemised import ItemisedHousehold, PointAmount

Kind = Literal["invoice", "credit_note"]
KINDS: tuple[Kind, ...] = ("invoice", "credit_note")
Unit = Literal["kwh", "months", "once", ""]


class Rates(msgspec.Struct, frozen=True):
    """What a household was first billed under for some dates, which a correction keeps."""

    vat_rates: dict[Kind, Decimal]
    discount: Decimal
    monthly: Decimal
    per_kwh: Decimal
    tax_case: TaxCase = ""
    """Of its credit notes."""
    fee_vat_rate: Decimal | None = None
    """If it is not that of its invoices."""

    def selling_as(self, other: "Rates") -> "Rates":
        """With the other's tax on credit notes."""
        vat_rates = self.vat_rates.copy()
        vat_rates["credit_note"] = other.vat_rates["credit_note"]
        return msgspec.structs.replace(self, vat_rates=vat_rates, tax_case=other.tax_case)


class VatPart(msgspec.Struct, frozen=True):
    """What a document bills at one rate."""

    rate: Decimal
    taxable: int
    vat: int


class IssuedDocument(msgspec.Struct, frozen=True):
    """As the books keep it."""

    number: str
    date: date
    kind: Kind
    household: str
    taxable: int
    vat: int
    penalties: int
    refers_to: list[str]
    vat_parts: list[VatPart] = msgspec.field(default_factory=list)
    """Empty in older books, where a document has one rate. `parts_at` gives them for both."""

    def parts_at(self, rates: Rates) -> list[VatPart]:
        """`rates` are those of its household in its issue."""
        return self.vat_parts or [VatPart(rates.vat_rates[self.kind], self.taxable, self.vat)]

    @property
    def net(self) -> int:
        return self.taxable + self.penalties

    @property
    def gross(self) -> int:
        return self.net + self.vat


@dataclass(frozen=True)
class Item:
    label: str
    """Its name under `line` in a language's file."""
    net: int
    unit: Unit = ""
    quantity: Decimal = Decimal(1)
    price: Decimal | None = None
    average: bool = False
    percent: Decimal | None = None
    undoes: IssuedDocument | None = None
    is_fee: bool = False
    vat_rate: Decimal = Decimal(0)
    """Set when it is put on a draft."""


@dataclass
class Draft:
    """A document that has no number yet."""

    kind: Kind
    items: list[Item]
    vat_parts: list[VatPart]
    tax_case: TaxCase
    """Of the member, on a credit note."""
    originals: Sequence[IssuedDocument] = field(default_factory=list)
    penalties: int = 0

    def issued(self, number: str, today: date, household: str) -> IssuedDocument:
        return IssuedDocument(
            number=number,
            date=today,
            kind=self.kind,
            household=household,
            taxable=sum(part.taxable for part in self.vat_parts),
            vat=sum(part.vat for part in self.vat_parts),
            penalties=self.penalties,
            refers_to=[original.number for original in self.originals],
            vat_parts=self.vat_parts,
        )


def drafts_for(
    billed: ItemisedHousehold | None,
    calendar: Calendar,
    rates: Rates,
    issued: Sequence[IssuedDocument],
) -> list[Draft]:
    """The difference between what a household is to be billed, and what was `issued` already."""
    items = _items(billed, calendar, rates) if billed else {kind: [] for kind in KINDS}
    drafts = [_draft(kind, items[kind], rates, issued) for kind in KINDS]
    changed = [
        draft for draft in drafts if any(part.taxable or part.vat for part in draft.vat_parts)
    ]
    if billed and (penalties := billed.penalties - sum(each.penalties for each in issued)):
        changed = changed or drafts[:1]
        changed[0].penalties = penalties
    return changed


def _draft(
    kind: Kind, items: Sequence[Item], rates: Rates, issued: Sequence[IssuedDocument]
) -> Draft:
    usual_rate = rates.vat_rates[kind]
    fee_rate = usual_rate if rates.fee_vat_rate is None else rates.fee_vat_rate
    whole = [replace(item, vat_rate=fee_rate if item.is_fee else usual_rate) for item in items]
    earlier = [each for each in issued if each.kind == kind]
    billed = [(each, part) for each in earlier for part in each.parts_at(rates)]
    less = [Item("less", -part.taxable, undoes=each, vat_rate=part.rate) for each, part in billed]
    used_rates = list(dict.fromkeys(item.vat_rate for item in [*whole, *less])) or [usual_rate]
    return Draft(
        kind=kind,
        items=[*whole, *less],
        vat_parts=[_left_at(rate, whole, [part for _, part in billed]) for rate in used_rates],
        tax_case=rates.tax_case if kind == "credit_note" else "",
        originals=earlier or issued,
    )


def _left_at(rate: Decimal, whole: Sequence[Item], billed: Sequence[VatPart]) -> VatPart:
    """From the whole amount, so that a corrected period comes to what it would have at first."""
    net = sum(item.net for item in whole if item.vat_rate == rate)
    earlier = [part for part in billed if part.rate == rate]
    return VatPart(
        rate=rate,
        taxable=net - sum(part.taxable for part in earlier),
        vat=_share(net, rate) - sum(part.vat for part in earlier),
    )


def _items(billed: ItemisedHousehold, calendar: Calendar, rates: Rates) -> dict[Kind, list[Item]]:
    items: dict[Kind, list[Item]] = {kind: [] for kind in KINDS}
    for point in billed.points:
        is_sale = point.title == "credit" or (point.title == "energy" and point.total < 0)
        items["credit_note" if is_sale else "invoice"] += _energy(point, is_sale)
    invoice = items["invoice"]
    if discount := _share(max(sum(item.net for item in invoice), 0), rates.discount):
        invoice.append(Item("discount", -discount, percent=rates.discount))
    months = _months(calendar, range(billed.first_cycle, billed.end_cycle))
    kwh = Decimal(billed.used or 0).scaleb(-WH_PLACES)
    fees = (
        _fee("monthly_fee", unit="months", quantity=months, price=rates.monthly),
        _fee("kwh_fee", unit="kwh", quantity=kwh, price=rates.per_kwh),
    )
    invoice += (fee for fee in fees if fee.net)
    return items


def _fee(label: str, *, unit: Unit, quantity: Decimal, price: Decimal) -> Item:
    return Item(
        label, _cents(quantity * price), unit=unit, quantity=quantity, price=price, is_fee=True
    )


def _energy(point: PointAmount, is_sale: bool) -> Iterator[Item]:
    for line in point.lines:
        kwh = Decimal(line.volume).scaleb(-WH_PLACES)
        # Energy that goes the other way than the document's is a negative quantity on it.
        is_against = line.amount * line.price * (-1 if is_sale else 1) < 0
        yield Item(
            line.label,
            line.amount,
            unit="kwh",
            quantity=-kwh if is_against else kwh,
            price=Decimal(line.price).scaleb(-PRICE_PLACES),
            average=line.average,
        )
    if rest := point.total - sum(line.amount for line in point.lines):
        if point.lines:
            yield Item("rounding", rest)
        else:
            price = Decimal(-rest if is_sale else rest).scaleb(-CENT_PLACES)
            yield Item("delivered" if is_sale else "used", rest, unit="once", price=price)


def _months(calendar: Calendar, cycles: range) -> Decimal:
    """Each calendar month counts by the part of it that these cycles fill, to four places."""
    start = calendar.local_time(cycles.start).replace(tzinfo=None)
    end = calendar.local_time(cycles.stop).replace(tzinfo=None)

    def position(when: datetime) -> Fraction:
        first = when.replace(day=1, hour=0, minute=0, second=0)
        length = (first + timedelta(days=32)).replace(day=1) - first
        second = timedelta(seconds=1)
        return 12 * when.year + when.month + Fraction((when - first) // second, length // second)

    return Decimal(round(10_000 * (position(end) - position(start)))).scaleb(-4)


def _share(cents: int, percent: Decimal) -> int:
    return _cents(cents * percent / 100**2)


def _cents(amount: Decimal) -> int:
    """A half is rounded away from zero, as is usual on invoices."""
    return int(amount.scaleb(CENT_PLACES).to_integral_value(ROUND_HALF_UP))
