"""Finding things in a described table: in its columns, or in the labelled lines above them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pabill.inputs.cells.arrays import Flags
from pabill.inputs.cells.columns import Column
from pabill.inputs.formats.described.description import Words
from pabill.inputs.sources.table import Table


@dataclass(frozen=True)
class Block:
    """Some of a table's columns and rows. A few downloads put several tables side by side."""

    table: Table
    positions: range
    rows: Flags

    @cached_property
    def above(self) -> list[list[str]]:
        if len(self.positions) == len(self.table.titles):
            return self.table.above
        return [row[self.positions.start : self.positions.stop] for row in self.table.above]

    def only(self, kept: Flags) -> "Block":
        rows = self.rows.copy()
        rows[self.rows] = kept
        return replace(self, rows=rows)

    def matches(self, titles: Words) -> list[list[int]]:
        """The positions that each spelling fits, where it fits any."""
        keys = self.table.keys
        found = ([at for at in self.positions if test(keys[at])] for test in titles.tests)
        return list(filter(None, found))

    def column(self, position: int) -> Column:
        return self.table.column(position).only(self.rows)

    def titled(self, titles: Words) -> Column | None:
        found = self.matches(titles)
        return self.column(found[0][0]) if found else None

    def field(self, titles: Words) -> Column | None:
        """A column, or a label's value for every row."""
        return self.titled(titles) or (self._labelled(titles) if titles else None)

    def same_for_all(self, title: str, text: str, line: int) -> Column:
        codes = np.zeros(int(self.rows.sum()), np.int64)
        return Column(self.table.input_file.name, title, [text], codes, codes + line)

    def _labelled(self, titles: Words) -> Column | None:
        """The value stands beside a lone label, and below one in a row of labels."""
        for line, row in enumerate(self.above, 1):
            filled = list(filter(None, row))
            for position, cell in enumerate(row):
                if not titles.fit(cell):
                    continue
                if len(filled) <= 2:
                    return self.same_for_all(cell, "".join(filled[1:]), line)
                below = self.above[line][position:] if line < len(self.above) else []
                return self.same_for_all(cell, "".join(below[:1]), line + 1)
        return None


def blocks_of(table: Table, stamp: Words) -> list[Block]:
    """Each further column with the title of the time begins another block."""
    whole = Block(table, range(len(table.titles)), np.ones(len(table.columns[0].lines), np.bool_))
    edges = [0, *whole.matches(stamp)[0][1:], len(table.titles)]
    return [replace(whole, positions=range(*edges[at : at + 2])) for at in range(len(edges) - 1)]
