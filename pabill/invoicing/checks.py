"""What an issuer and its contacts must satisfy, whether they come from files or not."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from pabill.errors import InputError
from pabill.inputs.cells.numbers import is_blank
from pabill.invoicing import fields
from pabill.invoicing.parties import CONTACTS, ISSUER, Address, Contact, Issuer
from pabill.problems import Place, Problem

_FIVE_DIGIT_POSTCODES = ("DE", "ES", "FI", "FR", "IT")
_EMAIL = re.compile(r"[^@\s,;<>]+@(?:[\w-]+\.)+[\w-]{2,}")


def checked_issuer(issuer: Issuer) -> Issuer:
    """As it would be read from a file: its IBAN without spaces, for one."""
    values, reasons = _reread(issuer, fields.OF_ISSUER, fields.REQUIRED_OF_ISSUER)
    problems = [
        Problem(
            "invoicing.bad_issuer_field",
            ISSUER,
            field=field,
            value=str(getattr(issuer, field)),
            reason=reason,
        )
        for field, reason in reasons.items()
    ]
    if (issuer.vat_rate or issuer.fee_vat_rate) and not (issuer.vat_id or issuer.tax_number):
        problems.append(Problem("invoicing.issuer_vat_without_id", ISSUER, field="vat_id"))
    refuse(problems, ISSUER)
    return replace(issuer, **values)


def checked_contacts(
    contacts: Mapping[str, Contact], households: Collection[str], issuer: Issuer
) -> dict[str, Contact]:
    """As they would be read from a file."""
    checked = {}
    problems: list[Problem] = []
    for household, contact in contacts.items():
        if contact.household != household:
            problems.append(
                Problem(
                    "invoicing.contact_of_another",
                    contact.place,
                    household=household,
                    other=contact.household,
                )
            )
        values, reasons = _reread(contact, fields.OF_CONTACT, fields.OF_ADDRESS)
        problems += _bad_fields(contact, reasons)
        if not reasons:
            checked[household] = replace(contact, **values)
            problems += contradictions(checked[household], issuer)
    listed = {household: contact.place for household, contact in contacts.items()}
    problems += missing_contacts(households, listed, CONTACTS)
    refuse(problems, CONTACTS)
    return checked


def contradictions(contact: Contact, issuer: Issuer) -> Iterator[Problem]:
    place = contact.place
    household = contact.household
    if contact.mandate and not (contact.iban and contact.mandate_date):
        yield Problem("invoicing.incomplete_mandate", place, household=household, field="mandate")
    if contact.mandate and not issuer.creditor_id:
        yield Problem("invoicing.no_creditor_id", place, household=household, field="mandate")
    needs_no_id = contact.tax_case in ("farmer", "exempt")
    if contact.vat_rate and not (contact.vat_id or contact.tax_number or needs_no_id):
        yield Problem("invoicing.vat_without_id", place, household=household, field="vat_id")
    if contact.country in _FIVE_DIGIT_POSTCODES and len(contact.postcode) < 5:
        yield Problem(
            "invoicing.short_postcode",
            place,
            household=household,
            field="postcode",
            value=contact.postcode,
        )


def address_faults(contact: Contact) -> list[Problem]:
    """Of a contact whose address is to be printed."""
    _, reasons = _reread(contact, fields.OF_PRINTED_ADDRESS, ())
    return _bad_fields(contact, reasons)


def doubts_about_contact(contact: Contact) -> Iterator[Problem]:
    reasons = {}
    for field in ("street", "postcode", "town"):
        if is_blank(getattr(contact, field)):
            reasons[field] = Problem("invoicing.placeholder_printed")
    for field in ("mandate", "meter", "tax_number"):
        if fields.has_decimals(getattr(contact, field)):
            reasons[field] = Problem("invoicing.saved_as_a_number")
    if contact.email and not _EMAIL.fullmatch(contact.email):
        reasons["email"] = Problem("invoicing.not_an_email")
    yield from _bad_fields(contact, reasons)


def missing_contacts(
    households: Collection[str], listed: Mapping[str, Place], place: Place
) -> Iterator[Problem]:
    """`listed` says where each contact is, and `place` where all of them are."""
    strangers = listed.keys() - set(households)
    for household in sorted(set(households) - listed.keys()):
        similar = next(iter(get_close_matches(household, strangers, 1)), None)
        yield Problem(
            "invoicing.no_contact",
            place,
            household=household,
            similar=similar,
            similar_place=None if similar is None else listed[similar],
        )


def refuse(problems: Sequence[Problem], place: Place) -> None:
    if problems:
        raise InputError(Problem("invoicing.faults", place, problems=problems))


def _bad_fields(contact: Contact, reasons: Mapping[str, Problem]) -> list[Problem]:
    return [
        Problem(
            "invoicing.bad_contact_field",
            contact.place,
            household=contact.household,
            field=field,
            title=field,
            value=str(getattr(contact, field)),
            reason=reason,
        )
        for field, reason in reasons.items()
    ]


def _reread(
    party: Address, readers: fields.Readers, required: Collection[str]
) -> tuple[dict[str, Any], dict[str, Problem]]:
    """Reads each field as its cell would be. Returns the values, and the reason for each fault."""
    values = {}
    reasons = {}
    for field, read in readers.items():
        value = getattr(party, field)
        if field not in required and value in ("", None):
            continue
        text = f"{value.normalize():f}" if isinstance(value, Decimal) else str(value).strip()
        if read is fields.read_percent:
            text += "%"  # only in a spreadsheet may 0.5 mean 50%
        try:
            values[field] = read(text)
        except ValueError as error:
            reasons[field] = error.args[0]
    return values, reasons
