"""Netting a household's documents into one payment: how it is made, and on which day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

from pabill.invoicing import sepa
from pabill.invoicing.documents import IssuedDocument
from pabill.invoicing.parties import Contact, Issuer

Way = Literal["debit", "pay", "transfer", "no_account", "settled"]
"""We debit, the member transfers, we transfer, we cannot, or nothing is left."""


@dataclass(frozen=True, kw_only=True)
class Payment:
    issuer: Issuer
    contact: Contact
    documents: Sequence[IssuedDocument]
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
            return "debit" if self.contact.mandate and self.currency == sepa.CURRENCY else "pay"
        if self.cents < 0:
            return "transfer" if self.contact.iban else "no_account"
        return "settled"

    @cached_property
    def is_in_bank_file(self) -> bool:
        return (
            self.way in ("debit", "transfer")
            and self.currency == sepa.CURRENCY
            and sepa.is_in_zone(self.issuer.iban)
            and sepa.is_in_zone(self.contact.iban)
        )

    @property
    def issued(self) -> date:
        return self.documents[0].date

    @property
    def due(self) -> date:
        """The one day that both the documents and the bank file name."""
        due = self.issued + timedelta(self.issuer.payment_days)
        if self.way == "debit":
            return sepa.debit_day(issued=self.issued, due=due)
        return sepa.business_day_from(due) if self.is_in_bank_file else due
