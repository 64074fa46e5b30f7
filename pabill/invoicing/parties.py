"""The community that issues the documents, and the households that get them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from pabill.languages import DEFAULT_LANGUAGE
from pabill.problems import Place

ISSUER = Place(option="issuer")
CONTACTS = Place(option="contacts")
"""Where a problem lies when no file is known."""

TaxCase = Literal["", "standard", "reverse-charge", "farmer", "exempt"]
"""Of what a member sells. With none, it is paid VAT if it has a rate."""


@dataclass(frozen=True, kw_only=True)
class Address:
    name: str
    street: str
    postcode: str
    town: str
    country: str
    iban: str = ""
    vat_id: str = ""
    vat_rate: Decimal = Decimal(0)
    """On what it sells, in percent."""
    tax_number: str = ""

    @property
    def relies_on_tax_number(self) -> bool:
        """In place of a VAT id, and outside Germany, where that is known to do."""
        return bool(self.tax_number) and not self.vat_id and self.country != "DE"


@dataclass(frozen=True, kw_only=True)
class Issuer(Address):
    exemption: str = ""
    """Why it charges no VAT."""
    register_number: str = ""
    creditor_id: str = ""
    currency: str = ""
    payment_days: int = 14
    language: str = DEFAULT_LANGUAGE
    latin_names: bool = False
    """Whether its bank takes names only in plain Latin letters."""
    monthly: Decimal = Decimal(0)
    """A fee, as `per_kwh` is."""
    per_kwh: Decimal = Decimal(0)
    fee_vat_rate: Decimal | None = None
    """If it is not `vat_rate`."""


@dataclass(frozen=True, kw_only=True)
class Contact(Address):
    household: str
    mandate: str = ""
    mandate_date: date | None = None
    discount: Decimal = Decimal(0)
    """On the energy that it buys, in percent."""
    language: str = ""
    meter: str = ""
    tax_case: TaxCase = ""
    account_holder: str = ""
    email: str = ""
    place: Place = CONTACTS
    """Where a problem with it is to be mended."""

    @property
    def name_on_account(self) -> str:
        return self.account_holder or self.name
