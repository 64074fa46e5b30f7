"""The SEPA files for the bank."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from sepaxml import SepaDD, SepaTransfer
from xmlschema import XMLSchema

from pabill.invoicing import sepa
from pabill.invoicing.parties import Address, Issuer
from pabill.invoicing.payments import Payment

# sepaxml leaves a transfer's own bank empty, where SEPA's rules want this word.
_EMPTY_BANK = b"<FinInstnId />"
_BANK_NOT_PROVIDED = b"<FinInstnId><Othr><Id>NOTPROVIDED</Id></Othr></FinInstnId>"


def bank_files(issuer: Issuer, payments: Sequence[Payment]) -> Iterator[tuple[str, bytes]]:
    """The start of each file's name, and its content, checked against the official schema."""
    for_bank = [payment for payment in payments if payment.is_in_bank_file]
    if debits := [payment for payment in for_bank if payment.way == "debit"]:
        yield "debits", _bank_file(SepaDD, "pain.008.001.08", issuer, debits)
    if transfers := [payment for payment in for_bank if payment.way == "transfer"]:
        yield "transfers", _bank_file(SepaTransfer, "pain.001.001.09", issuer, transfers)


def _bank_file(
    kind: type[SepaDD | SepaTransfer], schema: str, issuer: Issuer, payments: Sequence[Payment]
) -> bytes:
    latin = issuer.latin_names
    account = {
        "name": sepa.bank_text(issuer.name, latin=latin),
        "address": _address(issuer, latin) if any(map(_leaves_eea, payments)) else {},
        "IBAN": issuer.iban,
        "batch": True,
        "currency": sepa.CURRENCY,
        "creditor_id": issuer.creditor_id,
    }
    file = kind(account, schema=schema, clean=False)
    for payment in payments:
        file.add_payment(_entry(payment, latin))
    content: bytes = file.export(validate=False).replace(_EMPTY_BANK, _BANK_NOT_PROVIDED)
    _official(schema).validate(content.decode())
    return content


@cache
def _official(schema: str) -> XMLSchema:
    """Reading one takes longer than all else in a small period."""
    return XMLSchema((files("sepaxml") / "schemas" / f"{schema}.xsd").read_text("utf-8"))


def _entry(payment: Payment, latin: bool) -> dict[str, Any]:
    contact = payment.contact
    return {
        "name": sepa.bank_text(contact.name_on_account, latin=latin),
        "address": _address(contact, latin) if _leaves_eea(payment) else {},
        "IBAN": contact.iban,
        "amount": abs(payment.cents),
        "description": payment.reference,
        "endtoend_id": payment.documents[0].number,
        "execution_date": payment.due,
        "collection_date": payment.due,
        "type": "RCUR",
        "mandate_id": contact.mandate,
        "mandate_date": contact.mandate_date,
    }


def _leaves_eea(payment: Payment) -> bool:
    """Then the banks need both parties' addresses."""
    parties = (payment.issuer, payment.contact)
    return not all(sepa.is_in_eea(iban=party.iban, country=party.country) for party in parties)


def _address(party: Address, latin: bool) -> dict[str, str]:
    return {
        "street_name": sepa.bank_text(party.street, latin=latin, longest=70),
        "postcode": sepa.bank_text(party.postcode, latin=latin, longest=16),
        "town": sepa.bank_text(party.town, latin=latin, longest=35),
        "country": party.country,
    }
