"""Reading one field of an address or an account. A ValueError completes the sentence "'text' …"."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from stdnum import iban, vatin
from stdnum.eu import at_02
from stdnum.exceptions import ValidationError

from pabill.inputs.cells.names import read_name
from pabill.inputs.cells.numbers import number_in
from pabill.languages import language_codes
from pabill.problems import Problem

Readers = Mapping[str, Callable[[str], Any]]

_LONGEST = 140
_MANDATE = re.compile(r"[A-Za-z0-9+?/:().,' -]{1,35}")


def read_text(cell: str) -> str:
    text = read_name(cell)
    if len(text) > _LONGEST or re.search("[\ufffe\uffff]", text):
        raise ValueError(Problem("invoicing.text_too_long", longest=_LONGEST))
    return text


def read_country(cell: str) -> str:
    if not re.fullmatch("[A-Za-z]{2}", cell):
        raise ValueError(Problem("invoicing.not_a_country"))
    return cell.upper()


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
OF_ISSUER: Readers = {
    **OF_ADDRESS,
    "iban": read_iban,
    "vat_id": read_vat_id,
    "vat_rate": read_percent,
    "exemption": read_name,
    "creditor_id": read_creditor_id,
    "currency": read_text,
    "payment_days": read_days,
    "language": read_language,
    "latin_names": read_boolean,
    "monthly": read_fee,
    "per_kwh": read_fee,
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
}
