"""How much input is accepted. A year of quarter hours for 5,000 households fits well inside."""

from typing import Literal

from pabill.errors import InputError
from pabill.problems import Place, Problem

MIB = 2**20
GIB = 2**30

FILE_BYTES = GIB
XML_BYTES = 256 * MIB
"""For a Green Button file or a workbook once unzipped, which are held whole in memory."""
FILE_ROWS = 20_000_000
SHEET_CELLS = 50_000_000
UNZIPPED_BYTES = 256 * GIB
ZIP_RATIO = 250
ZIP_RATIO_FROM_BYTES = 32 * MIB
"""Small files of zeros honestly shrink by more than the ratio."""
ZIP_DEPTH = 3
PERIOD_DAYS = 800
REMEMBERED_CELLS = 2**16
"""Parsed cells kept for the next file, which has much the same: over a year of quarter hours."""


def check_size(
    name: str, size: int, limit: int, measured: Literal["file", "unzipped", "workbook", "xml"]
) -> None:
    if size > limit:
        raise InputError(
            Problem("sources.too_large", Place(name), size=size, limit=limit, measured=measured)
        )
