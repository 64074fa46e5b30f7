"""The community's TOML file, which describes the issuer."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pabill.inputs.sources.settings import Settings
from pabill.invoicing import fields
from pabill.invoicing.parties import Issuer
from pabill.problems import Problem, Warn

_KEYS_IN_A_SECTION = {
    "monthly": "fees.monthly",
    "per_kwh": "fees.per_kwh",
    "fee_vat_rate": "fees.vat_rate",
}


def read_issuer(path: Path, encoding: str | None, warn: Warn) -> Issuer:
    settings = Settings(path, encoding, warn)
    readers = {
        _KEYS_IN_A_SECTION.get(field, field): partial(_as_text, reader)
        for field, reader in fields.OF_ISSUER.items()
    }
    values = settings.read(readers, *fields.REQUIRED_OF_ISSUER)
    if settings.given.keys().isdisjoint(("vat_id", "tax_number")):
        for key in filter(values.get, ("vat_rate", "fees.vat_rate")):
            settings.note(key, Problem("invoicing.issuer_vat_without_id", field="vat_id"))
    settings.refuse_problems()
    field_of = {key: field for field, key in _KEYS_IN_A_SECTION.items()}
    return Issuer(**{field_of.get(key, key): value for key, value in values.items()})


def _as_text(reader: Callable[[str], Any], value: object) -> Any:
    return reader(str(value).strip())
