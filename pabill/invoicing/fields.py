"""Reading one field of an address or an account. A ValueError completes the sentence "'text' …"."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, get_args

import pycountry
from stdnum import iban, vatin
from stdnum.eu import at_02
from stdnum.exceptions import ValidationError

from pabill.inputs.cells.names import read_name
from pabill.inputs.cells.numbers import number_in
from pabill.invoicing.parties import TaxCase
from pabill.languages import language_codes
from pabill.problems import Problem

Readers = Mapping[str, Callable[[str], Any]]

_LONGEST = 140
_MANDATE = re.compile(r"[A-Za-z0-9+?/:().,' -]{1,35}")
_WITH_DECIMALS = re.compile(r"[0-9]+[.,]0{1,2}")
_COUNTRIES_MEANT = {"EL": "GR", "UK": "GB"}
_KOSOVO = "XK"  # in common use, though ISO has not assigned it


def read_text(cell: str) -> str:
    text = read_name(cell)
    if len(text) > _LONGEST or re.search("[\ufffe\uffff]", text):
        raise ValueError(Problem("invoicing.text_too_long", longest=_LONGEST))
    return text


def read_country(cell: str) -> str:
    if not re.fullmatch("[A-Za-z]{2}", cell):
        raise ValueError(Problem("invoicing.not_a_country"))
    return _COUNTRIES_MEANT.get(cell.upper(), cell.upper())


def read_known_country(cell: str) -> str:
    code = read_country(cell)
    if code != _KOSOVO and pycountry.countries.get(alpha_2=code) is None:
        raise ValueError(Problem("invoicing.not_a_country"))
    return code


def read_postcode(cell: str) -> str:
    if has_decimals(cell):
        raise ValueError(Problem("invoicing.saved_as_a_number"))
    return read_text(cell)


def has_decimals(cell: str) -> bool:
    """As a code has that a program took for a number: 3390.0."""
    return bool(_WITH_DECIMALS.fullmatch(cell))


def read_tax_case(cell: str) -> str:
    case = re.sub(r"[\s_]+", "-", cell.lower())
    cases = list(filter(None, get_args(TaxCase)))
    if case not in cases:
        raise ValueError(Problem("invoicing.not_a_tax_case", choices=cases))
    return case


def read_iban(cell: str) -> str:
    # Not by national lists of banks, which would refuse a bank that is newer than the list.
    validate = partial(iban.validate, check_country=False)
    return _checked(validate, cell, Problem("invoicing.not_an_iban"))


def read_vat_id(cell: str) -> str:
    return _checked(vatin.validate, cell, Problem("invoicing.not_a_vat_id"))


def read_creditor_id(cell: str) -> str:
    return _checked(at_02.validate, cell, Problem("invoicing.not_a_creditor_id"))


def read_mandate(cell: str) -> str:
    if not _MANDATE.fullmatch(read_name(cell)):
        raise ValueError(Problem("invoicing.not_a_mandate"))
    return read_name(cell)


def read_percent(cell: str) -> Decimal:
    percent = number_in(cell.removesuffix("%").strip(), "," if "," in cell else ".")
    if percent is None or not 0 <= percent <= 100:
        raise ValueError(Problem("invoicing.not_a_percentage"))
    # A spreadsheet keeps 20% as 0.2.
    if 0 < percent < 1 and not cell.endswith("%"):
        raise ValueError(Problem("invoicing.ambiguous_percentage", number=percent))
    return percent


def read_language(cell: str) -> str:
    code = re.split("[-_]", cell.lower())[0]
    if code not in language_codes():
        raise ValueError(Problem("invoicing.not_a_language", choices=language_codes()))
    return code


def read_days(cell: str) -> int:
    if not re.fullmatch("[0-9]{1,3}", cell):
        raise ValueError(Problem("invoicing.not_days"))
    return int(cell)


def read_fee(cell: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,9}([.,][0-9]{1,6})?", cell):
        raise ValueError(Problem("invoicing.not_a_fee"))
    return Decimal(cell.replace(",", "."))


def read_boolean(cell: str) -> bool:
    if cell not in ("True", "False"):
        raise ValueError(Problem("invoicing.not_true_or_false"))
    return cell == "True"


def _checked(validate: Callable[[str], str], cell: str, if_invalid: Problem) -> str:
    try:
        return validate(cell).upper()
    except (ValidationError, ImportError):
        raise ValueError(if_invalid) from None


OF_ADDRESS: Readers = {
    "name": read_text,
    "street": read_text,
    "postcode": read_text,
    "town": read_text,
    "country": read_country,
}
"""Every issuer and every contact must have these."""
OF_PRINTED_ADDRESS: Readers = {"postcode": read_postcode, "country": read_known_country}
"""Stricter, and so not applied to former members."""
OF_ISSUER: Readers = {
    **OF_ADDRESS,
    **OF_PRINTED_ADDRESS,
    "iban": read_iban,
    "vat_id": read_vat_id,
    "vat_rate": read_percent,
    "tax_number": read_text,
    "register_number": read_text,
    "exemption": read_name,
    "creditor_id": read_creditor_id,
    "currency": read_text,
    "payment_days": read_days,
    "language": read_language,
    "latin_names": read_boolean,
    "monthly": read_fee,
    "per_kwh": read_fee,
    "fee_vat_rate": read_percent,
}
REQUIRED_OF_ISSUER = (*OF_ADDRESS, "iban")
OF_CONTACT: Readers = {
    **OF_ADDRESS,
    "iban": read_iban,
    "mandate": read_mandate,
    "vat_id": read_vat_id,
    "vat_rate": read_percent,
    "discount": read_percent,
    "language": read_language,
    "meter": read_text,
    "tax_case": read_tax_case,
    "tax_number": read_text,
    "account_holder": read_text,
    "email": str,  # no document needs it, so a wrong one only draws a warning
}
