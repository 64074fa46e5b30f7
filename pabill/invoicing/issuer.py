"""The community that issues the documents, as its TOML file describes it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from pabill.inputs.cells.names import read_name
from pabill.inputs.sources.settings import Settings
from pabill.invoicing import fields
from pabill.languages import DEFAULT_LANGUAGE
from pabill.problems import Warn

ADDRESS_FIELDS: Mapping[str, Callable[[str], Any]] = {
    "name": fields.read_text,
    "street": fields.read_text,
    "postcode": fields.read_text,
    "town": fields.read_text,
    "country": fields.read_country,
}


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
    creditor_id: str = ""
    currency: str = ""
    payment_days: int = 14
    language: str = DEFAULT_LANGUAGE
    latin_names: bool = False
    monthly: Decimal = Decimal(0)
    per_kwh: Decimal = Decimal(0)


def _days(text: str) -> int:
    if not re.fullmatch("[0-9]{1,3}", text):
        raise ValueError("is not a number of days from 0 to 999")
    return int(text)


def _fee(text: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]{1,6})?", text):
        raise ValueError("is not an amount like 1.50, with at most six decimals")
    return Decimal(text.replace(",", "."))


def _flag(text: str) -> bool:
    if text not in ("True", "False"):
        raise ValueError("is neither true nor false")
    return text == "True"


_REQUIRED = (*ADDRESS_FIELDS, "iban")
_READERS: Mapping[str, Callable[[str], Any]] = {
    **ADDRESS_FIELDS,
    "iban": fields.read_iban,
    "vat_id": fields.read_vat_id,
    "vat_rate": fields.read_percent,
    "exemption": read_name,
    "creditor_id": fields.read_creditor_id,
    "currency": fields.read_text,
    "payment_days": _days,
    "language": fields.read_language,
    "latin_names": _flag,
    "fees.monthly": _fee,
    "fees.per_kwh": _fee,
}


def read_issuer(path: Path, encoding: str | None, warn: Warn) -> Issuer:
    settings = Settings(path, encoding, warn)
    values = settings.read(
        {key: partial(_as_text, one) for key, one in _READERS.items()}, *_REQUIRED
    )
    if values.get("vat_rate") and "vat_id" not in settings.given:
        settings.note("vat_rate", "whoever charges VAT must give its vat_id; add that")
    settings.refuse_problems()
    return Issuer(**{key.removeprefix("fees."): value for key, value in values.items()})


def _as_text(reader: Callable[[str], Any], value: object) -> Any:
    return reader(str(value).strip())
