"""An Austrian energy community's workbook from the EDA portal, in its older and newer layout.

It has a column for each metering point and code. Rows labelled down column A say what each
column is, and the quarter-hours follow below them.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints
from pabill.inputs.cells.columns import cause_of, key_of, tidy
from pabill.inputs.cells.dates import meanings
from pabill.inputs.cells.energy import BLANK, power_in_title, read_energy
from pabill.inputs.cells.intervals import QUARTER_HOUR, spacing
from pabill.inputs.cells.names import read_name
from pabill.inputs.cells.numbers import decimal_mark
from pabill.inputs.cells.stamps import read_stamps
from pabill.inputs.cells.zones import LocalTime, moment
from pabill.inputs.formats.series import ALL_TIME, Flow, Series
from pabill.inputs.sources.input_files import InputFile, Opening
from pabill.inputs.sources.table import Table
from pabill.problems import Place, Problem

VIENNA = ZoneInfo("Europe/Vienna")

_ID, _DIRECTION, _CODE = "meteringpointid", "energydirection", "metercode"
_JOINED, _LEFT, _DATA_FROM = "meteringpointactivestart", "meteringpointactiveend", "periodstart"
_QUALITY, _SUM = "mm", "total"
_NO_DATA = "keinedatenverfugbar"
_FLOWS = {"consumption": Flow.IMPORT, "generation": Flow.EXPORT}

_BY_FACTOR = ".*entsprechenddemteilnahmefaktor.*"
_WHOLE = "gesamtverbrauch.*|gesamtegemeinschaftlicheerzeugung.*"
_ALLOCATED = "eigendeckunggemeinschaftlicheerzeugung.*"
_LEFT_OVER = ("restuberschuss.*", "gesamtuberschusserzeugung.*")


def read(input_file: InputFile) -> list[Series] | None:
    labels = _labelled_rows(input_file) if input_file.may_have(_ID) else None
    return None if labels is None else list(_Sheet(input_file, labels).series())


def _labelled_rows(input_file: InputFile) -> dict[str, Opening] | None:
    """By the key of its label, each row above the first time."""
    top = next(
        (row for row in input_file.openings if row.cells and key_of(row.cells[0]) == _ID), None
    )
    if top is None:
        return None
    labels = {}
    for line, cells in input_file.rows(top.delimiter, top.line - 1):
        label = key_of(cells[0]) if cells else ""
        if label[:1].isdigit():
            break
        if label:
            labels[label] = Opening(line, top.delimiter, list(map(_shown, cells)))
    return labels if labels.keys() >= {_DIRECTION, _CODE} else None


def _shown(cell: str) -> str:
    return "" if key_of(cell) == _NO_DATA else tidy(cell)


@dataclass(frozen=True)
class _Values:
    energy: Ints
    estimated: Flags


class _Sheet:
    def __init__(self, input_file: InputFile, labels: dict[str, Opening]) -> None:
        self._input_file = input_file
        self._labels = labels
        ids = labels[_ID].cells
        last = max(labels.values(), key=lambda row: row.line)
        titles = ["time", *(f"{ids[at]} {self._cell(_CODE, at)}" for at in range(1, len(ids)))]
        self._table = Table(input_file, last._replace(cells=titles))
        self._times, *columns = self._table.columns
        self._columns = {
            at: replace(column, texts=list(map(_shown, column.texts)))
            for at, column in enumerate(columns, 1)
            if key_of(ids[at]) not in ("", _QUALITY, _SUM) and not self._is_a_remark(at)
        }
        self._mark = decimal_mark(list(self._columns.values()), input_file.options.decimal, ",.")

    def series(self) -> Iterator[Series]:
        if not len(self._times.lines):
            return
        points = defaultdict(list)
        for at in self._columns:
            points[tuple(self._cell(label, at) for label in (_ID, _DIRECTION, _JOINED))].append(at)
        starts = read_stamps(
            self._input_file.options, self._input_file.warn, self._times, zone=VIENNA
        ).instants
        seconds = spacing(starts, self._input_file.name, self._times.lines) or QUARTER_HOUR
        for positions in points.values():
            yield from self._point(positions, starts, seconds)

    def _point(self, positions: Sequence[int], starts: Ints, seconds: int) -> Iterator[Series]:
        at = positions[0]
        try:
            meter = read_name(self._cell(_ID, at))
        except ValueError as error:
            raise self._refusal(_ID, at, cause_of(error)) from None
        flow = _FLOWS.get(key_of(self._cell(_DIRECTION, at)))
        if flow is None:
            raise self._refusal(_DIRECTION, at, Problem("formats.eda_unknown_direction"))
        volume = self._volume(positions)
        readings = Series.of(
            meter,
            flow,
            file=self._input_file.name,
            zones=(VIENNA,),
            lines=self._times.lines,
            starts=starts,
            seconds=seconds,
            energy=volume.energy,
            estimated=volume.estimated,
        )
        active = self._active_times(at, readings)
        inside = (starts >= active.start) & (starts < active.stop)
        if beyond := int((volume.energy[~inside] > 0).sum()):
            self._input_file.warn(
                Problem(
                    "formats.eda_readings_while_inactive",
                    Place(self._input_file.name),
                    meter=meter,
                    count=beyond,
                )
            )
        yield replace(readings.take(inside), active=active)
        if (allocated := self._allocated(positions, flow, volume.energy)) is not None:
            yield replace(readings, energy=allocated, allocation=True).take(inside)

    def _volume(self, positions: Sequence[int]) -> _Values:
        """What takes part in the community: the reading times the participation factor."""
        part, whole = self._values(positions, _BY_FACTOR), self._values(positions, _WHOLE)
        if part is None or whole is None:
            if (either := part or whole) is None:
                raise self._refusal(_ID, positions[0], Problem("formats.eda_no_energy"))
            return either
        given = part.energy != BLANK
        # The whole reading stands in for a blank only where nothing shows a factor below 100%.
        if (part.energy[given] != whole.energy[given]).any():
            return part
        return _Values(
            np.where(given, part.energy, whole.energy),
            np.where(given, part.estimated, whole.estimated),
        )

    def _allocated(self, positions: Sequence[int], flow: Flow, volume: Ints) -> Ints | None:
        for code in (_ALLOCATED,) if flow is Flow.IMPORT else _LEFT_OVER:
            values = self._values(positions, code)
            if values is not None and (given := (values.energy != BLANK) & (volume != BLANK)).any():
                shared = values.energy if flow is Flow.IMPORT else volume - values.energy
                return np.where(given, np.maximum(shared, 0), BLANK)
        return None

    def _values(self, positions: Sequence[int], code: str) -> _Values | None:
        found = [at for at in positions if re.fullmatch(code, key_of(self._cell(_CODE, at)))]
        if not found:
            return None
        if len(found) > 1:
            raise self._refusal(_CODE, found[1], Problem("formats.eda_code_twice"))
        (at,) = found
        column = self._columns[at]
        energy = read_energy(column, self._mark, power_in_title(self._table.place, column))
        if key_of(self._cell(_ID, at + 1)) != _QUALITY:
            return _Values(energy, np.zeros(len(energy), np.bool_))
        return _Values(energy, self._table.columns[at + 1].flags(_is_estimate))

    def _active_times(self, at: int, readings: Series) -> range:
        joined, left = self._instant(_JOINED, at), self._instant(_LEFT, at)
        starts = readings.starts
        known = readings.energy != BLANK
        if _JOINED not in self._labels and (first := self._instant(_DATA_FROM, at)):
            # The older layout says only when a point's data begin.
            before = starts < first
            if before.any() and not known[before].any():
                joined = first
                self._input_file.warn(
                    Problem(
                        "formats.eda_joining_guessed",
                        Place(self._input_file.name),
                        meter=readings.meter,
                        start=moment(first, VIENNA),
                    )
                )
        if left is not None:
            # The end is written as the last quarter-hour, its last second, or the moment after.
            step = int(readings.seconds[0])
            is_after = left % (4 * step) == 0 and not known[starts == left].any()
            left = left if is_after else left - left % step + step
        return range(joined or ALL_TIME.start, left or ALL_TIME.stop)

    def _instant(self, label: str, at: int) -> int | None:
        """None where the cell is blank, or has the year 9999 for "no end"."""
        text = self._cell(label, at)
        if not text or "9999" in text:
            return None
        try:
            found = meanings(text)
            return LocalTime((VIENNA,)).instant(found.get("dmy") or next(iter(found.values())))
        except ValueError as error:
            raise self._refusal(label, at, cause_of(error)) from None

    def _is_a_remark(self, at: int) -> bool:
        """A column that someone added, which names neither a flow nor a unit of energy."""
        has_unit = key_of(self._cell(_CODE, at)).endswith("wh")
        return not has_unit and key_of(self._cell(_DIRECTION, at)) not in _FLOWS

    def _cell(self, label: str, at: int) -> str:
        cells = self._labels[label].cells if label in self._labels else ()
        return cells[at] if at < len(cells) else ""

    def _refusal(self, label: str, at: int, cause: Problem) -> InputError:
        row = self._labels[label]
        return InputError(
            Problem(
                "cells.refused",
                Place(self._input_file.name, row.line, at + 1),
                title=row.cells[0],
                text=self._cell(label, at),
                cause=cause,
            )
        )


def _is_estimate(quality: str) -> bool:
    return key_of(quality) not in ("", "g", "l1")
