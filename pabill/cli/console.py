"""What commands print. Results go to standard output, and all else to standard error."""

import sys
import time
from collections.abc import Sequence
from typing import Any

from pabill.problems import Problem

_SECONDS_BETWEEN_LINES = 10


def printable(text: str) -> str:
    """Users' text must not move the cursor, or pass for a line of ours."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def warn(problem: Problem) -> None:
    _tell("warning", str(problem))


def notify(notice: Problem) -> None:
    print(notice, file=sys.stderr)


def complain(text: str) -> None:
    _tell("error", text)


def _tell(label: str, text: str) -> None:
    print(f"{label}:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)


def print_table(rows: Sequence[Sequence[object]], align: str, indent: str = "") -> None:
    """`align` has a `<` or a `>` for each column."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (f"{c:{side}{width}}" for c, side, width in zip(row, align, widths, strict=True))
        print(indent + "  ".join(padded).rstrip())


class ProgressDisplay:
    """A bar on a terminal; elsewhere, a line now and then."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._last_line = 0.0
        self.shown = False

    def __enter__(self) -> "ProgressDisplay":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def __call__(self, what: str, done: int, total: int) -> None:
        self.shown = True
        if sys.stderr.isatty():
            self._draw(what, done, total)
        elif done == total or time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            print(f"{what}: {done} of {total}", file=sys.stderr, flush=True)

    def _draw(self, what: str, done: int, total: int) -> None:
        from tqdm import tqdm

        if self._bar is None:
            layout = "{desc} {bar} {n_fmt}/{total_fmt}, {elapsed} gone, {remaining} left"
            self._bar = tqdm(
                desc=what, initial=done, total=total, bar_format=layout, smoothing=0.05
            )
        self._bar.update(done - self._bar.n)
        if done == total:
            self.__exit__()
