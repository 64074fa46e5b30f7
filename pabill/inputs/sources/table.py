"""Tables as people save them: finding the header, and reading the columns under it."""

import re
from array import array
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import first
from pabill.inputs.cells.columns import Column, ColumnBuilder, key_of, tidy
from pabill.inputs.options import Inputs
from pabill.inputs.sources.extra_rows import rules_in, totals_in, with_units
from pabill.inputs.sources.input_files import OPENING_LINES, InputFile, Opening, Row
from pabill.inputs.sources.sheet_errors import refuse_errors
from pabill.inputs.sources.unpacking import input_files_in
from pabill.problems import Place, Problem, Warn

_BATCH_ROWS = 500
_ALIKE = 0.82
"""Admits one wrong letter in a long title, or one more or less in a short one."""


class Table:
    def __init__(self, input_file: InputFile, header: Opening, *, gaps: bool = True) -> None:
        """`gaps` says whether a value that is not available is reported later, as a gap."""
        self.input_file = input_file
        self.place = Place(input_file.name, header.line)
        titles = [tidy(cell) for cell in header.cells]
        below = next(iter(self._openings(header, range(header.line + 1, header.line + 2))), ())
        completed = with_units(titles, below, self.place)
        self.titles = completed or titles
        self.keys = [key_of(title) for title in self.titles]
        self._header = header
        self._gaps = gaps
        self._last_header_line = header.line + 1 if completed else header.line
        self._used: set[int] = set()

    @property
    def above(self) -> list[list[str]]:
        """The rows above the header."""
        return self._openings(self._header, range(self._header.line))

    def _openings(self, header: Opening, lines: range) -> list[list[str]]:
        found: dict[int, Sequence[str]] = {}
        for opening in self.input_file.openings:
            if opening.line in lines and (
                opening.delimiter == header.delimiter or opening.line not in found
            ):
                found[opening.line] = opening.cells
        return [list(map(tidy, cells)) for cells in found.values()]

    @property
    def default_mark(self) -> str:
        """The decimal mark that goes with its delimiter, if one does."""
        return "." if self._header.delimiter in ("", ",") else ""

    def position(self, *patterns: str) -> int | None:
        """The column that matches the earliest of the patterns that any column matches."""
        for pattern in patterns:
            found = [index for index, key in enumerate(self.keys) if re.fullmatch(pattern, key)]
            if len(found) > 1:
                one, other = (self.titles[index] for index in found[:2])
                raise InputError(Problem("sources.same_columns", self.place, one=one, other=other))
            if found:
                self._used.add(found[0])
                return found[0]
        return None

    def column(self, position: int) -> Column:
        refuse_errors(self.columns[position], position, gaps=self._gaps)
        return self.columns[position]

    def optional(self, *patterns: str) -> Column | None:
        position = self.position(*patterns)
        return None if position is None else self.column(position)

    def required(self, title: str, *patterns: str) -> Column:
        column = self.optional(*patterns)
        if column is None:
            raise InputError(Problem("sources.no_column", self.place, title=title))
        return column

    def refuse_misspellings(self, patterns: Mapping[str, str]) -> None:
        """Of a column that is absent. `patterns` has each column's proper title as its key."""
        strays = [key for key in self.keys if not re.fullmatch("|".join(patterns.values()), key)]
        for title, pattern in patterns.items():
            if not any(re.fullmatch(pattern, key) for key in self.keys):
                for key in filter(partial(_resembles, key_of(title)), strays):
                    raise InputError(
                        Problem(
                            "sources.misspelt_column",
                            self.place,
                            title=self.titles[self.keys.index(key)],
                            meant=title,
                        )
                    )

    def note_unused(self, pattern: str = ".*") -> None:
        """Name the columns that match, hold something, and were never asked for."""
        unused = [
            column.title or position + 1
            for position, (column, key) in enumerate(zip(self.columns, self.keys, strict=True))
            if position not in self._used and re.fullmatch(pattern, key) and any(column.texts)
        ]
        if unused:
            self.input_file.warn(Problem("sources.unused_columns", self.place, columns=unused))

    @cached_property
    def columns(self) -> list[Column]:
        """Without blank rows, totals, or the repeats of the header that joining files leaves."""
        builders = [ColumnBuilder() for _ in self.titles]
        numbers = array("q")
        rows = self.input_file.rows(self._header.delimiter, self._last_header_line)
        while batch := list(islice(rows, _BATCH_ROWS)):
            its_lines, its_rows = zip(*batch, strict=True)
            if set(map(len, its_rows)) != {len(builders)}:
                its_rows = tuple(map(self._full_row, batch))
            numbers.extend(its_lines)
            for builder, cells in zip(builders, zip(*its_rows, strict=True), strict=True):
                builder.extend(cells)
        lines = np.asarray(numbers)
        columns = [
            builder.build(self.input_file.name, title, lines)
            for builder, title in zip(builders, self.titles, strict=True)
        ]
        filled, differs = np.zeros((2, len(lines)), np.bool_)
        for column, title in zip(columns, self._header.cells, strict=True):
            filled |= ~column.holds("")
            differs |= ~column.holds(tidy(title))
        totals = totals_in(columns)
        if (row := first(totals)) is not None:
            self.input_file.warn(
                Problem("sources.total_left_out", Place(self.input_file.name, int(lines[row])))
            )
        kept = filled & differs & ~totals & ~rules_in(columns)
        return [column.only(kept) for column in columns]

    def _full_row(self, row: Row) -> Sequence[str]:
        line, cells = row
        width = len(self.titles)
        if any(map(tidy, cells[width:])):
            raise InputError(
                Problem(
                    "sources.too_many_cells",
                    Place(self.input_file.name, line),
                    cells=len(cells),
                    titles=width,
                    delimiter=self._header.delimiter,
                )
            )
        return cells if len(cells) == width else [*cells[:width], *[""] * (width - len(cells))]


def _resembles(title: str, key: str) -> bool:
    return sorted(title) == sorted(key) or SequenceMatcher(None, title, key).ratio() >= _ALIKE


def find_table(input_file: InputFile, *patterns: str, gaps: bool = True) -> Table | None:
    """The table under the first row that has a column for each of the patterns."""
    tests = [re.compile(pattern).fullmatch for pattern in patterns]
    for opening in input_file.openings:
        if all(any(map(test, map(key_of, opening.cells))) for test in tests):
            return Table(input_file, opening, gaps=gaps)
    return None


def open_table(
    path: str | Path,
    header: str,
    *patterns: str,
    options: Inputs,
    warn: Warn,
    gaps: bool = False,
    otherwise: Sequence[Sequence[str]] = (),
    unless: str = "",
) -> Table:
    """The one table of its kind in a file, which may be a workbook with other sheets too.

    Lesser headers are tried `otherwise`, `unless` their table has a column of another kind.
    """
    input_files = list(input_files_in(Path(path), options, warn))
    for wanted in (patterns, *otherwise):
        tables = [
            table
            for input_file in input_files
            if (table := find_table(input_file, *wanted, gaps=gaps))
            and (wanted is patterns or not any(re.fullmatch(unless, key) for key in table.keys))
        ]
        if len(tables) > 1:
            raise InputError(
                Problem("sources.two_tables", tables[0].place, other=tables[1].place, header=header)
            )
        if tables:
            return tables[0]
    raise InputError(Problem("sources.no_header", Place(path), lines=OPENING_LINES, header=header))
