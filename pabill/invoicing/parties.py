"""The community that issues the documents, and the households that get them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pabill.languages import DEFAULT_LANGUAGE
from pabill.problems import Place

ISSUER = Place(option="issuer")
CONTACTS = Place(option="contacts")
"""Where a problem lies when no file is known."""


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


@dataclass(frozen=True, kw_only=True)
class Issuer(Address):
    exemption: str = ""
    """Why it charges no VAT."""
    creditor_id: str = ""
    currency: str = ""
    payment_days: int = 14
    language: str = DEFAULT_LANGUAGE
    latin_names: bool = False
    """Whether its bank takes names only in plain Latin letters."""
    monthly: Decimal = Decimal(0)
    """A fee, as `per_kwh` is."""
    per_kwh: Decimal = Decimal(0)


@dataclass(frozen=True, kw_only=True)
class Contact(Address):
    household: str
    mandate: str = ""
    mandate_date: date | None = None
    discount: Decimal = Decimal(0)
    """On the energy that it buys, in percent."""
    language: str = ""
    meter: str = ""
    place: Place = CONTACTS
    """Where a problem with it is to be mended."""
