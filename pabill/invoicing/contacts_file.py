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
from pabill.inputs.sources.input_files import Worksheet
from pabill.inputs.sources.table import Table, open_table
from pabill.inputs.sources.workbook import Sheet
from pabill.invoicing import fields
from pabill.invoicing.checks import address_faults, contradictions, missing_contacts, refuse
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
    "tax_case": "taxcase",
    "account_holder": "accountholder",
    "tax_number": "taxnumber",
    "email": "email(?:address)?",
}
_WITH_LOOKALIKES = ("tax_number", "email")
"""`Fax number` and `Email 2` are no misspellings of these."""
_PERCENTAGES = ("vat_rate", "discount")
_AS_SHOWN = ("postcode", "mandate", "meter", "tax_number", *_PERCENTAGES)
"""A workbook stores 42 for a cell that shows 000042, and 1 for one that shows 100%."""
_READERS: fields.Readers = {"household": read_name, **fields.OF_CONTACT}
_REQUIRED = ("household", *fields.OF_ADDRESS)


def read_contacts(
    path: Path, households: Collection[str], issuer: Issuer, reading: Inputs, warn: Warn
) -> dict[str, Contact]:
    header = ",".join(_REQUIRED)
    table = open_table(path, header, HOUSEHOLD, _TITLES["name"], options=reading, warn=warn)
    table.refuse_misspellings(
        {field: title for field, title in _TITLES.items() if field not in _WITH_LOOKALIKES}
    )
    columns = {field: table.required(field, _TITLES[field]) for field in _REQUIRED}
    for field in _READERS:
        if field not in _REQUIRED and (column := table.optional(_TITLES[field])):
            columns[field] = column
    dates = _dates_by_line(table.optional(_TITLES["mandate_date"]), reading.date_order)
    table.note_unused()
    shown = _shown_by_line(table)

    contacts = {}
    places: dict[str, Place] = {}
    problems: list[Problem] = []
    for row, line in enumerate(columns["household"].lines.tolist()):
        place = Place(table.input_file.name, line=line)
        cells = {field: column.texts[column.codes[row]] for field, column in columns.items()}
        values, faults, doubts = _read_row(columns, cells, shown.get(line, {}), place)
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
            if household in households:
                problems += address_faults(contact)
                for doubt in doubts:
                    warn(doubt)
    problems += missing_contacts(households, places, Place(path))
    refuse(problems, Place(path))
    return contacts


def _read_row(
    columns: Mapping[str, Column],
    cells: Mapping[str, str],
    shown: Mapping[str, str | None],
    place: Place,
) -> tuple[dict[str, Any], list[Problem], list[Problem]]:
    """The fields that could be read, what is wrong with the rest, and what was taken for zero."""
    values: dict[str, Any] = {}
    faults, doubts = [], []

    def remark(field: str, reason: Problem) -> Problem:
        return Problem(
            "invoicing.bad_contact_field",
            place,
            household=values.get("household"),
            field=field,
            title=columns[field].title,
            value=shown.get(field) or cells[field],
            reason=reason,
        )

    for field, stored in cells.items():
        cell = shown.get(field, stored)
        if cell is None:
            faults.append(remark(field, Problem("invoicing.unclear_number_format")))
        elif field in _REQUIRED or not is_blank(cell):
            try:
                values[field] = _READERS[field](cell)
            except ValueError as error:
                faults.append(remark(field, error.args[0]))
        elif cell and field in _PERCENTAGES:
            doubts.append(remark(field, Problem("invoicing.taken_for_zero")))
    return values, faults, doubts


def _shown_by_line(table: Table) -> dict[int, dict[str, str | None]]:
    """The fields that a worksheet shows otherwise than it stores them."""
    source = table.input_file
    if not (isinstance(source, Worksheet) and isinstance(source.cells, Sheet)):
        return {}
    field_at = {table.position(_TITLES[field]): field for field in _AS_SHOWN}
    shown: dict[int, dict[str, str | None]] = {}
    for (line, column), text in source.cells.shown_numbers().items():
        field = field_at.get(column - 1)
        # A rate whose format only adds a word or zeros is still the number that is stored.
        if field and (field not in _PERCENTAGES or (text or "").endswith("%")):
            shown.setdefault(line, {})[field] = text
    return shown


def _dates_by_line(column: Column | None, order: str | None) -> dict[int, date]:
    if column is None:
        return {}
    given = column.only(~column.flags(is_blank))
    (written,) = read_dates([given], order)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    rows = zip(given.lines.tolist(), given.codes.tolist(), strict=True)
    return {line: (epoch + timedelta(seconds=written[code].clock)).date() for line, code in rows}
