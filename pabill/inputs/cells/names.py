"""Names of households and meters, into and out of CSV cells."""

import re

from pabill.problems import Problem

HOUSEHOLD = "household(?:id|name)?"
METER = "meter(?:id|number)?"
"""The titles of the columns that hold names."""

_FORMULA = re.compile(r"'*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ROUNDED_ID = re.compile(r"\d[.,]\d+e\+\d\d", re.IGNORECASE)
# Many spreadsheets start a new cell at a bare semicolon or tab.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def read_name(cell: str) -> str:
    if not cell:
        raise ValueError(Problem("cells.blank_name"))
    if _CONTROL.search(cell):
        raise ValueError(Problem("cells.control_character"))
    if _ROUNDED_ID.fullmatch(cell):
        raise ValueError(Problem("cells.rounded_id"))
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def name_cell(name: str) -> str:
    """Write a name so that a spreadsheet does not run it, and `read_name` gets it back."""
    if _FORMULA.match(name):
        name = "'" + name
    if _NEEDS_QUOTES.search(name):
        name = '"' + name.replace('"', '""') + '"'
    return name
