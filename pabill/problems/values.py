"""What went wrong or deserves a look, apart from any wording."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pabill.problems import wording


@dataclass(frozen=True)
class Place:
    """Where a problem lies, as far as that is known."""

    file: str | Path | None = None
    """A file or a folder. Within a zip or a workbook, it is that entry's whole name."""
    line: int | None = None
    column: int | None = None
    option: str | None = None
    """A field of `Inputs`, `Options` or `ChainLocation`, or a service's argument."""

    def __str__(self) -> str:
        return wording.place_text(self.file, self.line, self.column, self.option)


@dataclass(init=False)
class Problem:
    """`str()` gives the wording that the commands and the released functions share."""

    code: str
    """`area.name`. Its wording is `name` in `en/area.toml`."""
    place: Place | None
    facts: Mapping[str, Any]
    """Numbers, dates, names, and lists of them or of other problems; never a finished sentence."""
    needs_consent: bool
    """Whether somebody should agree before the work goes on, as when privacy is at stake."""

    def __init__(
        self, code: str, place: Place | None = None, /, *, needs_consent: bool = False, **facts: Any
    ) -> None:
        self.code = code
        self.place = place
        self.facts = facts
        self.needs_consent = needs_consent

    def __str__(self) -> str:
        return wording.problem_text(self.code, {**self.facts, "place": self.place})


Warn = Callable[[Problem], None]
"""Hears each warning when it arises, since some must be heard before long work begins."""
