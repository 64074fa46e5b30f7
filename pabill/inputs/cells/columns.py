"""A column of text in which each distinct cell is kept, and later parsed, only once."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import TypeVar, cast

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints
from pabill.inputs.limits import REMEMBERED_CELLS
from pabill.problems import Place, Problem

T = TypeVar("T")

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_TEXT_FORMULA = re.compile(r'="(.*)"')
_LONGEST_QUOTED = 60
_REMEMBERED_COLUMNS = 16
_remembered: dict[Hashable, object] = {}


class Numeral(str):
    """The text of a worksheet's number cell, whose decimal mark is known to be a point."""

    __slots__ = ()


@dataclass(frozen=True)
class Column:
    file: str
    title: str
    """Blank in a format whose values have none."""
    texts: list[str]
    codes: Ints
    """For each row, the position of its cell in `texts`."""
    lines: Ints

    def parse(self, parser: Callable[[str], T]) -> list[T]:
        """Parse each of `texts`. The parser raises `ValueError(problem)` to refuse one."""
        results: list[T] = []
        try:
            results.extend(map(parser, self.texts))  # keeps what came before a failure
        except ValueError as error:
            raise self.refusal(len(results), cause_of(error)) from None
        return results

    def remembered(self, work: Callable[[], T], *settings: Hashable) -> T:
        """Work on `texts` alone, which the next household's download is likely to repeat."""
        key = (*settings, *self.texts)
        if (result := _remembered.get(key)) is None:
            if len(_remembered) >= _REMEMBERED_COLUMNS:
                _remembered.clear()
            result = _remembered[key] = work()
        return cast(T, result)

    def ints(self, parser: Callable[[str], int]) -> Ints:
        """The parsed value of every row."""
        return np.array(self.parse(parser), np.int64)[self.codes]

    def flags(self, test: Callable[[str], bool]) -> Flags:
        return np.fromiter(map(test, self.texts), np.bool_)[self.codes]

    def holds(self, text: str) -> Flags:
        rows: Flags = self.codes == (self.texts.index(text) if text in self.texts else -1)
        return rows

    def place(self, row: int) -> Place:
        return Place(self.file, int(self.lines[row]))

    def line_of(self, code: int) -> int:
        return int(self.lines[np.argmax(self.codes == code)])

    def refusal(self, code: int, cause: Problem) -> InputError:
        text = self.texts[code]
        if len(text) > _LONGEST_QUOTED:
            text = text[:_LONGEST_QUOTED] + "…"
        place = Place(self.file, self.line_of(code), option=option_of(cause))
        return InputError(Problem("cells.refused", place, title=self.title, text=text, cause=cause))

    def only(self, rows: Flags) -> "Column":
        if rows.all():
            return self
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        texts = [self.texts[code] for code in kept.tolist()]
        return replace(self, texts=texts, codes=codes, lines=self.lines[rows])

    def joined(self, other: "Column", between: str = " ") -> "Column":
        """Both cells of each row, as for a date and a time."""
        width = len(other.texts)
        pairs, codes = np.unique(self.codes * width + other.codes, return_inverse=True)
        texts = [
            f"{self.texts[pair // width]}{between}{other.texts[pair % width]}".strip()
            for pair in pairs.tolist()
        ]
        return replace(self, texts=texts, codes=codes)


class ColumnBuilder:
    def __init__(self) -> None:
        self._codes = array("q")
        self._seen: dict[str, int] = defaultdict(count().__next__)

    def extend(self, cells: Sequence[str]) -> None:
        if cells and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):
            self._codes.extend(array("q", [self._seen[cells[0]]]) * len(cells))
        else:
            self._codes.fromlist(list(map(self._seen.__getitem__, cells)))

    def build(self, file: str, title: str, lines: Ints) -> Column:
        texts = list(self._seen)
        codes = np.asarray(self._codes)
        if _are_tidy(texts):
            return Column(file, title, texts, codes, lines)
        tidied: dict[str, int] = defaultdict(count().__next__)
        recoded = np.fromiter(map(tidied.__getitem__, map(tidy, texts)), np.int64)
        return Column(file, title, list(tidied), recoded[codes], lines)


def cause_of(error: ValueError) -> Problem:
    """Why a parser refused a text. An error from a library has only its own words."""
    if error.args and isinstance(error.args[0], Problem):
        return error.args[0]
    return Problem("general.text", text=str(error))


def option_of(cause: Problem) -> str | None:
    """The option that remedies it, if one does."""
    return cause.place.option if cause.place else None


def option_refusal(option: str, text: str | None, error: ValueError) -> InputError:
    """For an option that is parsed as a cell is."""
    place = Place(option=option)
    return InputError(Problem("cells.option_refused", place, text=text, cause=cause_of(error)))


def _are_tidy(cells: list[str]) -> bool:
    """A quick test of a whole column, which most pass."""
    joined = "".join(cells)
    plain = joined.isascii() and joined.isprintable() and '="' not in joined
    return plain and list(map(str.strip, cells)) == cells


def tidy(cell: str) -> str:
    """Drop what a person would not see in a spreadsheet: padding, and the `="…"` wrapper."""
    text = cell
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    text = text.strip()
    if wrapped := _TEXT_FORMULA.fullmatch(text):
        text = wrapped[1].strip()
    return cell if text == cell else text  # an unchanged Numeral stays one


@lru_cache(REMEMBERED_CELLS)
def key_of(title: str) -> str:
    """A title without case, accents, spaces or punctuation, which is what patterns match."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", title[:500]).casefold()))
