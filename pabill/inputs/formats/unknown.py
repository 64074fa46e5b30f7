"""What to say of a file that is in no known format."""

from contextlib import suppress
from itertools import pairwise

from pabill.inputs.cells.columns import tidy
from pabill.inputs.cells.dates import DAY, HOUR, meanings
from pabill.inputs.sources.input_files import InputFile, Opening, TextFile
from pabill.problems import Place, Problem

_LONGEST_HEADER = 200


def is_empty(input_file: InputFile) -> bool:
    return isinstance(input_file, TextFile) and not input_file.beginning.strip()


def why_unknown(input_file: InputFile) -> Problem:
    place = Place(input_file.name)
    if is_empty(input_file):
        return Problem("formats.empty", place)
    header = max(input_file.openings, key=_words_in, default=None)
    titles = [tidy(cell) for cell in header.cells] if header else []
    if header is None or _words_in(header) < 2 or not "".join(titles).isprintable():
        return Problem("formats.unknown", place)
    shown = (header.delimiter or ",").join(titles)
    if len(shown) > _LONGEST_HEADER:
        shown = shown[:_LONGEST_HEADER] + "…"
    return Problem(
        "formats.unknown_header",
        Place(input_file.name, header.line),
        header=shown,
        daily=_is_daily(input_file, header),
    )


def _words_in(opening: Opening) -> int:
    """Cells that have letters and are no dates, so that the earliest full header wins."""
    return sum(any(map(str.isalpha, cell)) and not _clock(cell) for cell in opening.cells)


def _is_daily(input_file: InputFile, header: Opening) -> bool:
    rows = [
        opening.cells
        for opening in input_file.openings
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
