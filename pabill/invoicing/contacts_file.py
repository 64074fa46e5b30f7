"""The contacts table: each household's address and account. All of it is checked at once."""

from collections.abc import Collection, Mapping
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import read_dates
from pabill.inputs.cells.names import HOUSEHOLD, METER, read_name
from pabill.inputs.cells.numbers import is_blank
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.invoicing import fields
from pabill.invoicing.checks import contradictions, missing_contacts, refuse
from pabill.invoicing.parties import Contact, Issuer
from pabill.problems import Place, Problem, Warn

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
_READERS: fields.Readers = {"household": read_name, **fields.OF_CONTACT}
_REQUIRED = ("household", *fields.OF_ADDRESS)


def read_contacts(
    path: Path, households: Collection[str], issuer: Issuer, reading: Inputs, warn: Warn
) -> dict[str, Contact]:
    header = ",".join(_REQUIRED)
    table = open_table(path, header, HOUSEHOLD, _TITLES["name"], options=reading, warn=warn)
    table.refuse_misspellings(_TITLES)
    columns = {field: table.required(field, _TITLES[field]) for field in _REQUIRED}
    for field in _READERS:
        if field not in _REQUIRED and (column := table.optional(_TITLES[field])):
            columns[field] = column
    dates = _dates_by_line(table.optional(_TITLES["mandate_date"]), reading.date_order)
    table.note_unused()

    contacts = {}
    places: dict[str, Place] = {}
    problems: list[Problem] = []
    for row, line in enumerate(columns["household"].lines.tolist()):
        place = Place(table.input_file.name, line=line)
        values, faults = _read_row(columns, row, place)
        household = values.get("household")
        if household and (first := places.setdefault(household, place)) != place:
            faults.append(
                Problem(
                    "invoicing.repeated_contact", place, household=household, first_line=first.line
                )
            )
        problems += faults
        if not faults:
            contact = Contact(**values, place=place, mandate_date=dates.get(line))
            contacts[contact.household] = contact
            problems += contradictions(contact, issuer)
    problems += missing_contacts(households, places, Place(path))
    refuse(problems, Place(path))
    return contacts


def _read_row(
    columns: Mapping[str, Column], row: int, place: Place
) -> tuple[dict[str, Any], list[Problem]]:
    """The fields that could be read, and what is wrong with the rest."""
    values: dict[str, Any] = {}
    faults = []
    for field, column in columns.items():
        cell = column.texts[column.codes[row]]
        try:
            if field in _REQUIRED or not is_blank(cell):
                values[field] = _READERS[field](cell)
        except ValueError as error:
            faults.append(
                Problem(
                    "invoicing.bad_contact_field",
                    place,
                    household=values.get("household"),
                    field=field,
                    title=column.title,
                    value=cell,
                    reason=error.args[0],
                )
            )
    return values, faults


def _dates_by_line(column: Column | None, order: str | None) -> dict[int, date]:
    if column is None:
        return {}
    given = column.only(~column.flags(is_blank))
    (written,) = read_dates([given], order)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    rows = zip(given.lines.tolist(), given.codes.tolist(), strict=True)
    return {line: (epoch + timedelta(seconds=written[code].clock)).date() for line, code in rows}
