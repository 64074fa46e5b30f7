"""A table with a day in each row, shown as one with an interval in each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pabill.inputs.cells.columns import tidy
from pabill.inputs.cells.dates import DAY
from pabill.inputs.formats.described.description import Description, Words
from pabill.inputs.sources.input_files import InputFile, Opening, Row

_SPAN = re.compile(r"(\d\d?)[:.](\d\d)[\s_–-]+(\d\d?)[:.](\d\d)")
_END, _VALUE = "end of the interval", "value"
_END_TITLE, _VALUE_TITLE = Words([_END]), Words([_VALUE])


def spans_in(titles: Sequence[str]) -> dict[int, tuple[int, int]]:
    """For each title such as 00:15-00:30, the minutes of the day at which it starts and ends."""
    spans = {}
    for position, title in enumerate(titles):
        if found := _SPAN.fullmatch(tidy(title)):
            start, end = (60 * int(found[at]) + int(found[at + 1]) for at in (1, 3))
            spans[position] = start, end or DAY // 60
    return spans


def by_interval(
    description: Description, input_file: InputFile, header: Opening
) -> tuple[Description, InputFile, Opening]:
    """The description, the file and the header that the rest of the reader then sees."""
    spans = spans_in(header.cells)
    others = [at for at, title in enumerate(header.cells) if at not in spans and tidy(title)]
    titles = [*(header.cells[position] for position in others), _END, _VALUE]
    view = _Intervals(
        name=input_file.name,
        stem=input_file.stem,
        options=input_file.options,
        warn=input_file.warn,
        days=input_file,
        header=header,
        others=others,
    )
    described = replace(description, end=_END_TITLE, volume=_VALUE_TITLE)
    return described, view, header._replace(cells=titles)


@dataclass(frozen=True)
class _Intervals(InputFile):
    days: InputFile
    header: Opening
    others: list[int]

    @property
    def openings(self) -> list[Opening]:
        return [opening for opening in self.days.openings if opening.line < self.header.line]

    def rows(self, delimiter: str, after: int) -> Iterator[Row]:
        spans = spans_in(self.header.cells)
        last = max(spans)
        start, end = spans[last]
        for line, cells in self.days.rows(delimiter, after):
            if spans_in(cells[last : last + 1]):
                continue
            # The days on which the clocks change may have fewer values than titles, or more.
            count = max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)
            shared = [cells[at] if at < len(cells) else "" for at in self.others]
            for at in range(count):
                if at in spans or (at > last and at not in self.others):
                    minutes = spans[at][1] if at in spans else end + (at - last) * (end - start)
                    yield line, [*shared, f"{minutes // 60:02}:{minutes % 60:02}", cells[at]]
