"""A file or a worksheet, as rows of text, before anything is known of its format."""

import csv
import io
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.options import Inputs
from pabill.inputs.sources.decoding import encoding_of, unicode_form
from pabill.problems import Place, Problem, Warn

Row = tuple[int, Sequence[str]]
"""A line number, counted from 1, and the cells on that line."""

OPENING_LINES = 50
"""How far down a header is looked for."""

_OPENING_BYTES = 2**17
_DELIMITERS = ",;\t|"
_NOT_LETTERS = bytes(code for code in range(128) if not chr(code).isalpha())
_CODE_FENCES = ("```", "~~~")
_BYTE_ORDER_MARK = "\ufeff"


class Opening(NamedTuple):
    """One of the first lines, as one of the possible delimiters splits it."""

    line: int
    delimiter: str
    cells: Sequence[str]


@dataclass(frozen=True)
class InputFile(ABC):
    name: str
    """What messages call it."""
    stem: str
    """The file's name without folder or ending, which names a meter that has no id."""
    options: Inputs
    warn: Warn
    intervals: Mapping[str, int] = field(default_factory=dict, kw_only=True)
    """How long each meter's readings are known to last, where this file only amends some."""

    @property
    @abstractmethod
    def openings(self) -> list[Opening]:
        """What formats are recognised by."""

    def may_have(self, *words: str) -> bool:
        """A quick way to rule a format out: false if no opening has a title with these in it."""
        return True

    @abstractmethod
    def rows(self, delimiter: str, after: int) -> Iterator[Row]:
        """Every row below line `after`."""


@dataclass(frozen=True)
class TextFile(InputFile):
    data: bytes

    @cached_property
    def beginning(self) -> str:
        """Decoded leniently, so that a file in no known format raises nothing."""
        sample = self.data[:_OPENING_BYTES]
        text = sample.decode(unicode_form(sample), "replace")
        if "\ufffd" in text[:-1] and unicode_form(sample) == "utf-8":
            text = sample.removeprefix(_BYTE_ORDER_MARK.encode()).decode("cp1252", "replace")
        return text.lstrip(_BYTE_ORDER_MARK)

    @cached_property
    def _opening_lines(self) -> list[str]:
        return list(islice(io.StringIO(self.beginning, newline=""), OPENING_LINES))

    @cached_property
    def _letters(self) -> bytes:
        text = unicodedata.normalize("NFKD", "".join(self._opening_lines)).casefold()
        return text.encode("ascii", "ignore").translate(None, _NOT_LETTERS)

    def may_have(self, *words: str) -> bool:
        return any(word.encode() in self._letters for word in words)

    @cached_property
    def openings(self) -> list[Opening]:
        found = []
        for number, line in enumerate(self._opening_lines, 1):
            # A line without any may head a table of one column.
            for delimiter in [*filter(line.__contains__, _DELIMITERS)] or _DELIMITERS[0]:
                with suppress(csv.Error):
                    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                    found.append(Opening(number, delimiter, cells))
        return found

    def text(self) -> io.TextIOWrapper:
        encoding = encoding_of(self.name, self.data, self.options.encoding, self.warn)
        return io.TextIOWrapper(io.BytesIO(self.data), encoding, newline="")

    def rows(self, delimiter: str, after: int) -> Iterator[Row]:
        if max(self.data.count(b"\n"), self.data.count(b"\r")) > limits.FILE_ROWS:
            raise InputError(
                Problem("sources.too_many_rows", Place(self.name), limit=limits.FILE_ROWS)
            )
        # Strict, because a quote that never closes would swallow the rest of the file.
        reader = csv.reader(
            islice(self.text(), after, None),
            delimiter=delimiter,
            skipinitialspace=True,
            strict=True,
        )
        done = after
        try:
            for cells in reader:
                if len(cells) != 1 or not cells[0].startswith(_CODE_FENCES):
                    yield done + 1, cells
                done = after + reader.line_num
        except csv.Error as error:
            raise InputError(
                Problem("sources.unsplittable_row", Place(self.name, done + 1), cause=str(error))
            ) from None


@dataclass(frozen=True)
class Worksheet(InputFile):
    cells: Callable[[], Iterator[Sequence[str]]]

    @cached_property
    def openings(self) -> list[Opening]:
        rows = islice(self.rows("", 0), OPENING_LINES)
        return [Opening(line, "", cells) for line, cells in rows]

    def rows(self, delimiter: str, after: int) -> Iterator[Row]:
        return islice(enumerate(self.cells(), 1), after, None)
