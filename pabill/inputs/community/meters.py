"""One meter out of all that the files say of it: overlaps merged, registers added up."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from pabill.billing.units import MAX_VOLUME
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, first, totals
from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.energy import BLANK, MAX_ENERGY, PER_WH, in_kwh
from pabill.inputs.cells.intervals import duration
from pabill.inputs.cells.zones import moment
from pabill.inputs.formats.series import Flow, Series, concatenate
from pabill.problems import Problem, Warn

_CONFLICTS_SHOWN = 10


@dataclass(frozen=True)
class MeterSeries:
    """Import and export over the same intervals, which are in order and do not overlap."""

    imports: Series
    exports: Series

    @property
    def known(self) -> Flags:
        known: Flags = (self.imports.energy != BLANK) & (self.exports.energy != BLANK)
        return known

    @property
    def estimated(self) -> Flags:
        return self.imports.estimated | self.exports.estimated


def combine(pieces: Sequence[Series], max_kw: int, zone: tzinfo, warn: Warn) -> MeterSeries:
    registers = defaultdict(list)
    for piece in pieces:
        _hold_implausible(piece, max_kw)
        registers[piece.flow, piece.register].append(piece)
    parts = [_merge(found, zone) for (_, register), found in registers.items() if register]
    if parts:
        # Added up first, so that they compare with a file that gives only their sum.
        _note_lifetimes(parts, zone, warn)
        sums = _side_by_side(parts)
        for total in (sums.imports, sums.exports):
            if any(part.flow is total.flow for part in parts):
                registers[total.flow, ""].append(total)
    return _side_by_side(
        [_merge(found, zone) for (_, register), found in registers.items() if not register]
    )


def _hold_implausible(series: Series, max_kw: int) -> None:
    # Capped so that an hour of readings cannot overflow, whatever limit the user gives.
    hourly = min(max_kw * 1000, MAX_VOLUME) * PER_WH
    for seconds in np.unique(series.seconds).tolist():
        limit = min(hourly * seconds // HOUR, MAX_ENERGY)
        over = (series.seconds == seconds) & (series.energy > limit)
        if (row := first(over)) is None:
            continue
        energy = int(series.energy[row])
        kw = -(-energy * HOUR // (seconds * PER_WH * 1000))
        raise InputError(
            Problem(
                "community.implausible_reading",
                series.place(row, "max_kw"),
                others=int(over.sum()) - 1,
                meter=series.meter,
                flow=series.flow,
                kwh=in_kwh(energy),
                length=duration(seconds),
                kw=kw,
                limit_kw=hourly // PER_WH // 1000,
                billable=kw * 1000 <= MAX_VOLUME,
            )
        )


def _merge(pieces: Sequence[Series], zone: tzinfo) -> Series:
    """Each interval once. A value fills another file's blank; two values must agree."""
    series = concatenate(pieces)
    if (series.starts[1:] >= series.ends[:-1]).all():
        return series
    blank = series.energy == BLANK
    series = series.take(np.lexsort((series.estimated, blank, series.seconds, series.starts)))
    repeat = np.zeros(len(series), np.bool_)
    repeat[1:] = (np.diff(series.starts) == 0) & (np.diff(series.seconds) == 0)
    original = np.maximum.accumulate(np.where(repeat, 0, np.arange(len(series))))
    differs = np.flatnonzero((series.energy != series.energy[original]) & (series.energy != BLANK))
    if len(differs):
        raise _conflict(series, original[differs], differs, zone)
    series = series.take(~repeat)
    if (row := first(series.starts[1:] < series.ends[:-1])) is not None:
        raise InputError(
            Problem(
                "community.readings_overlap",
                series.place(row),
                other=series.place(row + 1),
                meter=series.meter,
                length=duration(series.seconds[row]),
                other_length=duration(series.seconds[row + 1]),
                start=moment(series.starts[row + 1], zone),
            )
        )
    return series


def _conflict(series: Series, ones: Ints, others: Ints, zone: tzinfo) -> InputError:
    examples = [
        Problem(
            "community.two_values",
            series.place(one),
            start=moment(series.starts[one], zone),
            kwh=in_kwh(series.energy[one]),
            other=series.place(other),
            other_kwh=in_kwh(series.energy[other]),
        )
        for one, other in zip(ones[:_CONFLICTS_SHOWN], others, strict=False)
    ]
    return InputError(
        Problem(
            "community.readings_conflict",
            series.place(ones[0]),
            meter=series.meter,
            flow=series.flow,
            examples=examples,
            more=len(ones) - len(examples),
            last=moment(series.starts[ones[-1]], zone),
        )
    )


def _note_lifetimes(registers: list[Series], zone: tzinfo, warn: Warn) -> None:
    whole = concatenate(registers)
    for register in registers:
        life = register.lifetime
        if life and ((whole.starts < life.start) | (whole.starts >= life.stop)).any():
            warn(
                Problem(
                    "community.register_for_part_of_the_time",
                    meter=register.meter,
                    register=register.register,
                    start=moment(life.start, zone),
                    until=moment(life.stop, zone),
                    flow=register.flow,
                )
            )


def _side_by_side(registers: list[Series]) -> MeterSeries:
    """Add registers up by flow, over the shortest intervals that each of them fits into."""
    frame = replace(_common_intervals(registers), register="", lifetime=None)
    count = len(frame)
    energy = {flow: np.zeros(count, np.int64) for flow in Flow}
    blank = {flow: np.zeros(count, np.bool_) for flow in Flow}
    estimated = np.zeros(count, np.bool_)
    for register in registers:
        known = register.energy != BLANK
        slots = np.searchsorted(frame.starts, register.starts[known], "right") - 1
        energy[register.flow] += totals(slots, register.energy[known], count)
        if (row := first(energy[register.flow] > MAX_ENERGY)) is not None:
            raise InputError(Problem("community.registers_too_large", frame.place(row)))
        estimated[slots[register.estimated[known]]] = True
        short = totals(slots, register.seconds[known], count) < frame.seconds
        if life := register.lifetime:
            short &= (frame.ends > life.start) & (frame.starts < life.stop)
        blank[register.flow] |= short
    imports, exports = (
        replace(
            frame, flow=flow, energy=np.where(blank[flow], BLANK, energy[flow]), estimated=estimated
        )
        for flow in (Flow.IMPORT, Flow.EXPORT)
    )
    return MeterSeries(imports, exports)


def _common_intervals(registers: list[Series]) -> Series:
    model = registers[0]
    if all(
        np.array_equal(other.starts, model.starts) and np.array_equal(other.seconds, model.seconds)
        for other in registers[1:]
    ):
        return model
    rows = concatenate(registers)
    rows = rows.take(np.argsort(rows.starts, kind="stable"))
    reach = np.maximum.accumulate(rows.ends)
    opens = np.flatnonzero(np.concatenate(([True], rows.starts[1:] >= reach[:-1])))
    ends = reach[np.append(opens[1:], len(rows)) - 1]
    return replace(rows.take(opens), seconds=ends - rows.starts[opens])
