"""What every format is read into: one register of one meter, interval by interval."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints
from pabill.inputs.cells.energy import BLANK, from_wh
from pabill.problems import Place, Problem

ALL_TIME = range(-(2**40), 2**40)

_PER_ROW = ("starts", "seconds", "energy", "estimated", "files", "lines")


class NoEnergyError(InputError):
    """A file is in a known format and holds nothing to bill. Beside others, it is left out."""


class Flow(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


@dataclass(frozen=True)
class Series:
    meter: str
    flow: Flow
    zones: tuple[tzinfo, ...]
    """The local time that its file shows."""
    starts: Ints
    seconds: Ints
    energy: Ints
    """Microwatt-hours, or BLANK."""
    estimated: Flags
    files: NDArray[np.object_]
    lines: Ints
    register: str = ""
    """Set where a meter has several registers for one flow, which add up."""
    lifetime: range | None = None
    """Set where a register may be fitted or removed: outside these times it counts as zero."""
    active: range | None = None
    """Set by a community's own file, for a metering point of one flow: when it takes part."""
    allocation: bool = False
    """Whether this is no reading, but the grid operator's figure for the part that was shared."""
    alias_key: str = ""
    """What stays the same from one download to the next, where the meter's name may not."""
    guessed: bool = False
    """Whether its file does not show the flow."""
    download: Problem | str = ""
    """Which download of its format has short enough intervals."""

    @classmethod
    def of(
        cls,
        meter: str,
        flow: Flow,
        *,
        file: str,
        zones: tuple[tzinfo, ...],
        lines: Ints,
        starts: Ints,
        seconds: Ints | int,
        energy: Ints,
        estimated: Flags | bool = False,
    ) -> "Series":
        """A value that all rows share takes no memory for each."""

        def each(value: object, kind: type) -> NDArray[Any]:
            return np.broadcast_to(np.asarray(value, kind), len(starts))

        return cls(
            meter,
            flow,
            zones=zones,
            starts=starts,
            seconds=each(seconds, np.int64),
            energy=energy,
            estimated=each(estimated, np.bool_),
            files=each(file, object),
            lines=lines,
        )

    @classmethod
    def from_wh(
        cls,
        meter: str,
        flow: Flow,
        *,
        start: int,
        seconds: int,
        wh: Sequence[int] | Ints,
        source: str,
        estimated: Flags | bool = False,
    ) -> "Series":
        """Readings of `seconds` each, one after another from the Unix time `start`.

        `wh` has BLANK where there is no reading. A problem names `source` as the file, and a
        value's position, counted from 1, as the line.
        """
        energy = from_wh(wh, Place(source), least=BLANK)
        positions = np.arange(len(energy), dtype=np.int64)
        return cls.of(
            meter,
            flow,
            file=source,
            zones=(),
            lines=positions + 1,
            starts=start + positions * seconds,
            seconds=seconds,
            energy=np.where(energy < 0, BLANK, energy),
            estimated=estimated,
        )

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def ends(self) -> Ints:
        return self.starts + self.seconds

    def place(self, row: int, option: str | None = None) -> Place:
        return Place(self.files[row], int(self.lines[row]), option=option)

    def take(self, rows: Ints | Flags) -> "Series":
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_ROW})

    def during(self, times: range) -> "Series":
        """The rows that lie at least partly within these Unix seconds."""
        rows = (self.ends > times.start) & (self.starts < times.stop)
        return self if rows.all() else self.take(rows)


def concatenate(pieces: Sequence[Series]) -> Series:
    if len(pieces) == 1:
        return pieces[0]
    rows: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in _PER_ROW
    }
    lives = [piece.lifetime for piece in pieces if piece.lifetime]
    lifetime = None
    if lives:
        lifetime = range(min(life.start for life in lives), max(life.stop for life in lives))
    return replace(pieces[0], lifetime=lifetime, **rows)


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))
