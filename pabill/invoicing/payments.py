"""Netting a household's documents into one payment, and the SEPA files for the bank."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from sepaxml import SepaDD, SepaTransfer
from sepaxml.validation import try_valid_xml

from pabill.invoicing.documents import IssuedDocument
from pabill.invoicing.parties import Contact, Issuer

SEPA_CURRENCY = "EUR"
LONGEST_SEPA_NAME = 70
# sepaxml leaves a transfer's own bank empty, where SEPA's rules want this word.
_EMPTY_BANK = b"<FinInstnId />"
_BANK_NOT_PROVIDED = b"<FinInstnId><Othr><Id>NOTPROVIDED</Id></Othr></FinInstnId>"

Way = Literal["debit", "pay", "transfer", "no_account", "settled"]
"""We debit, the member transfers, we transfer, we cannot, or nothing is left."""


@dataclass(frozen=True)
class Payment:
    contact: Contact
    documents: Sequence[IssuedDocument]
    due: date
    currency: str

    @property
    def cents(self) -> int:
        """Positive when the household pays."""
        return sum(document.gross for document in self.documents)

    @property
    def reference(self) -> str:
        return " ".join(document.number for document in self.documents)

    @property
    def way(self) -> Way:
        if self.cents > 0:
            return "debit" if self.contact.mandate and self.currency == SEPA_CURRENCY else "pay"
        if self.cents < 0:
            return "transfer" if self.contact.iban else "no_account"
        return "settled"


def bank_files(issuer: Issuer, payments: Sequence[Payment]) -> Iterator[tuple[str, bytes]]:
    """The start of each file's name, and its content, checked against the official schema."""
    in_euros = [payment for payment in payments if payment.currency == SEPA_CURRENCY]
    if debits := [payment for payment in in_euros if payment.way == "debit"]:
        yield "debits", _bank_file(SepaDD, "pain.008.001.08", issuer, debits)
    if transfers := [payment for payment in in_euros if payment.way == "transfer"]:
        yield "transfers", _bank_file(SepaTransfer, "pain.001.001.09", issuer, transfers)


def _bank_file(
    kind: type[SepaDD | SepaTransfer], schema: str, issuer: Issuer, payments: Sequence[Payment]
) -> bytes:
    account = {
        "name": issuer.name[:LONGEST_SEPA_NAME],
        "IBAN": issuer.iban,
        "batch": True,
        "currency": SEPA_CURRENCY,
        "creditor_id": issuer.creditor_id,
    }
    file = kind(account, schema=schema, clean=issuer.latin_names)
    for payment in payments:
        file.add_payment(_entry(payment))
    content: bytes = file.export(validate=False).replace(_EMPTY_BANK, _BANK_NOT_PROVIDED)
    try_valid_xml(content, schema)
    return content


def _entry(payment: Payment) -> dict[str, Any]:
    contact = payment.contact
    return {
        "name": contact.name[:LONGEST_SEPA_NAME],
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
