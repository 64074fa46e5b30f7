"""The contacts table: each household's address and account. All of it is checked at once."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pabill.errors import InputError
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import read_dates
from pabill.inputs.cells.names import HOUSEHOLD, METER, read_name
from pabill.inputs.cells.numbers import is_blank
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.invoicing import fields
from pabill.invoicing.issuer import ADDRESS_FIELDS, Address, Issuer
from pabill.problems import Warn

_TITLES = {
    "household": HOUSEHOLD,
    "name": "(?:full)?name",
    "street": "street|address",
    "postcode": "post(?:al)?code|zip(?:code)?",
    "town": "town|city",
    "country": "country(?:code)?",
    "iban": "iban",
    "mandate": "mandate(?:id|reference)?",
    "mandate_date": "mandatedate",
    "vat_id": "vat(?:id|number)",
    "vat_rate": "vatrate(?:percent)?",
    "discount": "discount(?:percent)?",
    "language": "language",
    "meter": METER,
}
_REQUIRED: Mapping[str, Callable[[str], Any]] = {"household": read_name, **ADDRESS_FIELDS}
_OPTIONAL: Mapping[str, Callable[[str], Any]] = {
    "iban": fields.read_iban,
    "mandate": fields.read_mandate,
    "vat_id": fields.read_vat_id,
    "vat_rate": fields.read_percent,
    "discount": fields.read_percent,
    "language": fields.read_language,
    "meter": fields.read_text,
}
_FIVE_DIGIT_POSTCODES = ("DE", "ES", "FI", "FR", "IT")
_MOST_PROBLEMS = 50


@dataclass(frozen=True, kw_only=True)
class Contact(Address):
    household: str
    place: str
    mandate: str = ""
    mandate_date: date | None = None
    discount: Decimal = Decimal(0)
    """On the energy that it buys, in percent."""
    language: str = ""
    meter: str = ""


def read_contacts(
    path: Path, households: Collection[str], issuer: Issuer, reading: Inputs, warn: Warn
) -> dict[str, Contact]:
    header = ",".join(_REQUIRED)
    table = open_table(path, header, HOUSEHOLD, _TITLES["name"], options=reading, warn=warn)
    table.refuse_misspellings(_TITLES)
    columns = {field: table.required(field, _TITLES[field]) for field in _REQUIRED}
    columns |= {f: column for f in _OPTIONAL if (column := table.optional(_TITLES[f]))}
    dates = _dates_by_line(table.optional(_TITLES["mandate_date"]), reading.date_order)
    table.note_unused()

    contacts, places, problems = {}, dict[str, str](), []
    for row, line in enumerate(columns["household"].lines.tolist()):
        place, values, found = f"{table.document.name}, line {line}", dict[str, Any](), []
        for field, column in columns.items():
            cell = column.texts[column.codes[row]]
            try:
                if field in _REQUIRED or not is_blank(cell):
                    values[field] = (_REQUIRED.get(field) or _OPTIONAL[field])(cell)
            except ValueError as error:
                found.append(f"{column.title} {cell!r:.80} {error}")
        if (name := values.get("household")) and places.setdefault(name, place) != place:
            found.append(f"{name} is on {places[name].rpartition(', ')[2]} too; keep one row")
        if not found:
            contact = Contact(**values, place=place, mandate_date=dates.get(line))
            contacts[contact.household], found = contact, _contradictions(contact, issuer)
        problems += [f"{place}: {problem}" for problem in found]
    strangers = places.keys() - set(households)
    for name in sorted(set(households) - places.keys()):
        hints = (
            f"; is it {near!r} ({places[near]})?" for near in get_close_matches(name, strangers, 1)
        )
        problems.append(f"{path} has no row for the household {name}{''.join(hints)}")
    if problems:
        more = [f"… and {len(problems) - _MOST_PROBLEMS:,} more"] * (len(problems) > _MOST_PROBLEMS)
        raise InputError("\n".join([*problems[:_MOST_PROBLEMS], *more, "Nothing was issued."]))
    return contacts


def _dates_by_line(column: Column | None, order: str | None) -> dict[int, date]:
    if column is None:
        return {}
    given = column.only(~column.flags(is_blank))
    (written,) = read_dates([given], order)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    rows = zip(given.lines.tolist(), given.codes.tolist(), strict=True)
    return {line: (epoch + timedelta(seconds=written[code].clock)).date() for line, code in rows}


def _contradictions(contact: Contact, issuer: Issuer) -> list[str]:
    is_cut = contact.country in _FIVE_DIGIT_POSTCODES and len(contact.postcode) < 5
    checks = {
        "a mandate needs an iban and a mandate_date; add them, or clear the mandate": (
            contact.mandate and not (contact.iban and contact.mandate_date)
        ),
        "a mandate needs the community's creditor_id; add that to its file": (
            contact.mandate and not issuer.creditor_id
        ),
        "whoever charges VAT must give its vat_id; add that": contact.vat_rate
        and not contact.vat_id,
        f"postcode {contact.postcode!r} is too short; was a leading zero dropped?": is_cut,
    }
    return [problem for problem, applies in checks.items() if applies]
