"""What to say of a file that is in no known format."""

from contextlib import suppress
from itertools import pairwise

from pabill.inputs.cells.columns import tidy
from pabill.inputs.cells.dates import DAY, HOUR, meanings
from pabill.inputs.cells.intervals import too_coarse
from pabill.inputs.sources.input_files import InputFile, Opening, TextFile

ADVICE = (
    "Give a download in one of the formats of docs/community/formats.md, or a table with the header "
    "timestamp,household,import_kwh,export_kwh. That page also shows how to describe another "
    "table in a few lines, for --format"
)
_UNKNOWN = "is not a meter file in a known format"
_LONGEST_HEADER = 200


def is_empty(document: InputFile) -> bool:
    return isinstance(document, TextFile) and not document.beginning.strip()


def why_unknown(document: InputFile) -> str:
    if is_empty(document):
        return "is empty"
    header = max(document.openings, key=_words_in, default=None)
    titles = [tidy(cell) for cell in header.cells] if header else []
    if header is None or _words_in(header) < 2 or not "".join(titles).isprintable():
        return _UNKNOWN
    shown = (header.delimiter or ",").join(titles)
    shown = shown[:_LONGEST_HEADER] + "…" * (len(shown) > _LONGEST_HEADER)
    daily = f". It {too_coarse('a day or more')}" if _is_daily(document, header) else ""
    return f"{_UNKNOWN} (line {header.line} seems to be its header: {shown!r}{daily})"


def _words_in(opening: Opening) -> int:
    """Cells that have letters and are no dates, so that the earliest full header wins."""
    return sum(any(map(str.isalpha, cell)) and not _clock(cell) for cell in opening.cells)


def _is_daily(document: InputFile, header: Opening) -> bool:
    rows = [
        opening.cells
        for opening in document.openings
        if opening.line > header.line and opening.delimiter == header.delimiter
    ]
    for column in zip(*rows, strict=False):
        times = sorted(filter(None, map(_clock, column)))
        if len(times) == len(column) > 2:
            # A row that is wide enough holds the whole day's intervals.
            narrow = len(header.cells) < DAY // HOUR
            return narrow and all(b - a >= DAY - HOUR for a, b in pairwise(times))
    return False


def _clock(cell: str) -> int | None:
    with suppress(ValueError):
        return next(iter(meanings(tidy(cell)).values())).clock
    return None
