"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache, partial
from string import ascii_letters, digits
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.cells.columns import Numeral
from pabill.inputs.sources.sheet_errors import errors_as_text
from pabill.problems import Place, Problem

# It begins with a letter, which the search can skip ahead to.
_ADDRESS = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]*\d{1,30})""")
_FAR_ADDRESS = re.compile(rb"""r(?<=\sr)\s*=\s*["'](?:[A-Za-z]{2}|[A-Za-z]?\d{7})""")
"""Without one, a sheet has at most 26 million cells, which is within the limit."""
_HALF_SECOND = timedelta(milliseconds=500)


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def sheets(
    name: str, data: bytes, archive: ZipFile
) -> Iterator[tuple[str, Callable[[], Iterator[Sequence[str]]]]]:
    """The title of each sheet that holds anything, and a way to go through its rows."""
    parts = archive.infolist()
    limits.check_size(name, sum(part.file_size for part in parts), limits.XML_BYTES, "workbook")
    mended = {}
    for part in parts:
        _check_part(name, xml := archive.read(part))
        if b"sheetData" in xml and (spelt_out := errors_as_text(xml)) != xml:
            mended[part.filename] = spelt_out
    stream = io.BytesIO(b"" if mended else data)
    if mended:
        with ZipFile(stream, "w") as copy:
            for part in parts:
                copy.writestr(part.filename, mended.get(part.filename) or archive.read(part))
        stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(stream)
        for title in book.sheet_names:
            if rows := book.get_sheet_by_name(title).to_python(skip_empty_area=False):
                yield title, partial(_as_text, rows)
    except CalamineError as error:
        raise InputError(
            Problem("sources.damaged_workbook", Place(name), cause=str(error))
        ) from None


def _check_part(name: str, xml: bytes) -> None:
    if b"<!ENTITY" in xml:
        raise InputError(Problem("sources.workbook_entities", Place(name)))
    if b"sheetData" not in xml or not _FAR_ADDRESS.search(xml):
        return
    # The library lays out the whole rectangle, so one far cell could exhaust the memory.
    addresses = b" ".join(_ADDRESS.findall(xml))
    letters = set(addresses.translate(None, digits.encode()).split())
    numbers = set(addresses.translate(None, ascii_letters.encode()).split())
    width = max(map(_column_number, letters), default=1)
    height = max(map(int, numbers), default=1)
    if width * height > limits.SHEET_CELLS:
        raise InputError(
            Problem(
                "sources.sheet_too_large",
                Place(name),
                rows=height,
                columns=width,
                limit=limits.SHEET_CELLS,
            )
        )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:10].upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _as_text(rows: Sequence[Sequence[object]]) -> Iterator[Sequence[str]]:
    return (list(map(_cell_text, row)) for row in rows)


@lru_cache(limits.REMEMBERED_CELLS, typed=True)
def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # The 15 digits that a spreadsheet keeps are what was typed; the rest is binary noise.
        return Numeral(f"{value:.15g}")
    if isinstance(value, datetime):
        moment = (value + _HALF_SECOND).replace(microsecond=0)
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = timedelta(
            hours=value.hour,
            minutes=value.minute,
            seconds=value.second,
            microseconds=value.microsecond,
        )
    if isinstance(value, timedelta):
        minutes, seconds = divmod((value + _HALF_SECOND) // timedelta(seconds=1), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    return str(value)
