"""What would spoil a bank file, which is a fault, and what only deserves a look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from pabill.billing.units import CENT_PLACES
from pabill.invoicing import sepa
from pabill.invoicing.parties import ISSUER, Contact, Issuer
from pabill.invoicing.payments import Payment
from pabill.problems import Problem


def payment_faults(
    issuer: Issuer, payments: Sequence[Payment], members: Sequence[Contact]
) -> Iterator[Problem]:
    """`members` are all who are billed, with or without a payment."""
    debits = [payment for payment in payments if payment.way == "debit"]
    for_bank = [payment for payment in payments if payment.is_in_bank_file]
    if debits and not sepa.is_in_zone(issuer.iban):
        yield Problem("invoicing.issuer_outside_sepa", ISSUER, field="iban", debits=True)
    if for_bank and not _is_name_for_bank(issuer.name, issuer):
        yield Problem("invoicing.no_issuer_name_for_bank", ISSUER, field="name", value=issuer.name)
    sharing = _sharing_a_mandate(members)
    for payment in debits:
        yield from _unusable_mandate(payment.contact, sharing)
        if payment.contact.mandate_date and payment.contact.mandate_date >= payment.due:
            yield _late_mandate(payment)
    for contact in (payment.contact for payment in for_bank):
        if not _is_name_for_bank(contact.name_on_account, issuer):
            yield Problem(
                "invoicing.no_name_for_bank",
                contact.place,
                household=contact.household,
                field="account_holder",
                value=contact.name_on_account,
            )


def doubts_about_payments(
    issuer: Issuer, payments: Sequence[Payment], members: Sequence[Contact], currency: str
) -> Iterator[Problem]:
    """Of payments that have no fault."""
    if currency != sepa.CURRENCY:
        yield Problem("invoicing.not_in_euros", currency=currency)
    else:
        yield from _doubts_about_mandates(payments, members)
        if not sepa.is_in_zone(issuer.iban):
            yield Problem("invoicing.issuer_outside_sepa", ISSUER, field="iban", debits=False)
    for payment in payments:
        yield from _to_pay_by_hand(payment)


def _doubts_about_mandates(
    payments: Sequence[Payment], members: Sequence[Contact]
) -> Iterator[Problem]:
    sharing = _sharing_a_mandate(members)
    for payment in payments:
        contact = payment.contact
        if payment.way != "debit" and contact.mandate:
            yield from _unusable_mandate(contact, sharing)  # it will stop its next debit
        if payment.way == "debit" and (contact.mandate_date or payment.issued) > payment.issued:
            yield _late_mandate(payment)
    for first, *others in sharing.values():
        if others and all(other.iban == first.iban for other in others):
            yield Problem(
                "invoicing.one_payer",
                first.place,
                households=[each.household for each in (first, *others)],
                mandate=first.mandate,
            )
    debit = next((payment for payment in payments if payment.way == "debit"), None)
    if debit and (notice := debit.due - debit.issued) < sepa.NOTICE:
        yield Problem(
            "invoicing.short_notice",
            ISSUER,
            day=debit.due,
            days=notice.days,
            usual=sepa.NOTICE.days,
        )


def _sharing_a_mandate(members: Sequence[Contact]) -> dict[str, list[Contact]]:
    """By reference, in which banks tell no capitals from small letters."""
    sharing = defaultdict(list)
    for contact in members:
        if contact.mandate:
            sharing[contact.mandate.upper()].append(contact)
    return sharing


def _unusable_mandate(contact: Contact, sharing: dict[str, list[Contact]]) -> Iterator[Problem]:
    place, household, mandate = contact.place, contact.household, contact.mandate
    if not sepa.is_reference(mandate):
        yield Problem(
            "invoicing.slashes_in_mandate",
            place,
            household=household,
            field="mandate",
            mandate=mandate,
        )
    if not sepa.is_in_zone(contact.iban):
        yield Problem("invoicing.mandate_outside_sepa", place, household=household, field="iban")
    if others := [
        each.household for each in sharing.get(mandate.upper(), []) if each.iban != contact.iban
    ]:
        yield Problem(
            "invoicing.shared_mandate",
            place,
            household=household,
            field="mandate",
            mandate=mandate,
            others=others,
        )


def _late_mandate(payment: Payment) -> Problem:
    return Problem(
        "invoicing.late_mandate",
        payment.contact.place,
        household=payment.contact.household,
        field="mandate_date",
        signed=payment.contact.mandate_date,
        day=payment.due,
    )


def _to_pay_by_hand(payment: Payment) -> Iterator[Problem]:
    contact, currency = payment.contact, payment.currency
    amount = Decimal(-payment.cents).scaleb(-CENT_PLACES)
    if payment.way == "no_account":
        yield Problem(
            "invoicing.owed_without_iban",
            contact.place,
            household=contact.household,
            amount=amount,
            currency=currency,
        )
    elif payment.way == "transfer" and currency == sepa.CURRENCY and not payment.is_in_bank_file:
        yield Problem(
            "invoicing.owed_outside_sepa",
            contact.place,
            household=contact.household,
            amount=amount,
            currency=currency,
        )


def _is_name_for_bank(name: str, issuer: Issuer) -> bool:
    return any(map(str.isalnum, sepa.bank_text(name, latin=issuer.latin_names)))
