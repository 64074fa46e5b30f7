"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache
from string import ascii_letters, digits
from xml.etree.ElementTree import ParseError
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook

from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.cells.columns import Numeral
from pabill.inputs.sources.number_formats import Shown, column_number, shown_numbers
from pabill.inputs.sources.sheet_errors import errors_as_text
from pabill.problems import Place, Problem

# It begins with a letter, which the search can skip ahead to.
_ADDRESS = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]*\d{1,30})""")
_FAR_ADDRESS = re.compile(rb"""r(?<=\sr)\s*=\s*["'](?:[A-Za-z]{2}|[A-Za-z]?\d{7})""")
"""Without one, a sheet has at most 26 million cells, which is within the limit."""
_HALF_SECOND = timedelta(milliseconds=500)


@dataclass(frozen=True, eq=False, repr=False)
class Sheet:
    """Called, it goes through its rows."""

    file: str
    title: str
    values: Sequence[Sequence[object]]
    workbook: bytes

    def __call__(self) -> Iterator[Sequence[str]]:
        return (list(map(_cell_text, row)) for row in self.values)

    def shown_numbers(self) -> Shown:
        """This reads the sheet again, so it is for small tables whose numbers are references."""
        try:
            return shown_numbers(self.workbook, self.title)
        except (ParseError, KeyError, ValueError) as error:
            raise _damaged(self.file, error) from None


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def sheets(name: str, data: bytes, archive: ZipFile) -> Iterator[tuple[str, Sheet]]:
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
                yield title, Sheet(file=name, title=title, values=rows, workbook=data)
    except CalamineError as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(Problem("sources.damaged_workbook", Place(name), cause=str(error)))


def _check_part(name: str, xml: bytes) -> None:
    if b"<!ENTITY" in xml:
        raise InputError(Problem("sources.workbook_entities", Place(name)))
    if b"sheetData" not in xml or not _FAR_ADDRESS.search(xml):
        return
    # The library lays out the whole rectangle, so one far cell could exhaust the memory.
    addresses = b" ".join(_ADDRESS.findall(xml))
    letters = set(addresses.translate(None, digits.encode()).split())
    numbers = set(addresses.translate(None, ascii_letters.encode()).split())
    width = max(map(column_number, letters), default=1)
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
