"""The VAT on what a member sells, by its tax case."""

from collections.abc import Iterator
from decimal import Decimal

from pabill.invoicing.documents import Rates
from pabill.invoicing.parties import Contact, Issuer
from pabill.problems import Problem

_FARMERS_RATES = {"AT": Decimal(13)}


def sellers_rate(contact: Contact) -> Decimal:
    """In percent, of the VAT that the member is paid."""
    if contact.tax_case == "reverse-charge":
        return Decimal(0)
    if contact.tax_case == "farmer":
        return contact.vat_rate or _FARMERS_RATES.get(contact.country, Decimal(0))
    return contact.vat_rate


def tax_faults(issuer: Issuer, contact: Contact, rates: Rates) -> Iterator[Problem]:
    """What would make a credit note at these rates wrong."""
    place, household = contact.place, contact.household
    case, rate = rates.tax_case, rates.vat_rates["credit_note"]
    if case in ("standard", "farmer") and not rate:
        yield Problem(
            "invoicing.case_without_rate", place, household=household, field="vat_rate", case=case
        )
    if case == "exempt" and rate:
        yield Problem("invoicing.exempt_with_rate", place, household=household, field="vat_rate")
    if case == "reverse-charge" and not (contact.vat_id and issuer.vat_id):
        yield Problem(
            "invoicing.reverse_charge_without_id",
            place,
            household=household,
            field="vat_id",
            member_has_id=bool(contact.vat_id),
        )
    if case == "standard" and not (contact.vat_id or contact.tax_number):
        yield Problem("invoicing.vat_without_id", place, household=household, field="vat_id")


def doubts_about_tax(issuer: Issuer, contact: Contact, rates: Rates) -> Iterator[Problem]:
    """Of a credit note at these rates."""
    place, household = contact.place, contact.household
    case, rate = rates.tax_case, rates.vat_rates["credit_note"]
    if case != contact.tax_case:
        yield Problem("invoicing.first_tax_case_kept", place, household=household, case=case)
    elif not case and contact.vat_id and issuer.country == "AT":
        yield Problem(
            "invoicing.likely_reverse_charge",
            place,
            household=household,
            rate=rate,
            needs_consent=True,
        )
    elif case == "reverse-charge" and issuer.country == contact.country == "DE":
        yield Problem(
            "invoicing.unlikely_reverse_charge", place, household=household, needs_consent=True
        )
    if rate and case != "farmer" and contact.relies_on_tax_number:
        yield Problem("invoicing.tax_number_for_vat_id", place, household=household)
