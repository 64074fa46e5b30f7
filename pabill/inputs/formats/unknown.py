"""What to say of a file that is in no known format."""

from contextlib import suppress
from itertools import pairwise

from pabill.inputs.cells.columns import tidy
from pabill.inputs.cells.dates import DAY, HOUR, meanings
from pabill.inputs.sources.input_files import InputFile, Opening, TextFile
from pabill.problems import Place, Problem

_LONGEST_HEADER = 200


def is_empty(document: InputFile) -> bool:
    return isinstance(document, TextFile) and not document.beginning.strip()


def why_unknown(document: InputFile) -> Problem:
    place = Place(document.name)
    if is_empty(document):
        return Problem("formats.empty", place)
    header = max(document.openings, key=_words_in, default=None)
    titles = [tidy(cell) for cell in header.cells] if header else []
    if header is None or _words_in(header) < 2 or not "".join(titles).isprintable():
        return Problem("formats.unknown", place)
    shown = (header.delimiter or ",").join(titles)
    if len(shown) > _LONGEST_HEADER:
        shown = shown[:_LONGEST_HEADER] + "…"
    return Problem(
        "formats.unknown_header",
        Place(document.name, header.line),
        header=shown,
        daily=_is_daily(document, header),
    )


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
