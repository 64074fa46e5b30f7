"""Recognising a described table, and reading it into series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints, groups
from pabill.inputs.cells.columns import key_of
from pabill.inputs.cells.dates import DAY, HOUR, time_of_day
from pabill.inputs.cells.energy import BLANK, MAX_ENERGY
from pabill.inputs.cells.numbers import is_blank
from pabill.inputs.cells.stamps import same_instant
from pabill.inputs.formats.described import repairs
from pabill.inputs.formats.described.block import Block, blocks_of
from pabill.inputs.formats.described.channels import readings_in
from pabill.inputs.formats.described.day_rows import by_interval, spans_in
from pabill.inputs.formats.described.description import Description
from pabill.inputs.formats.described.times import Times, read_times, stamp_titles
from pabill.inputs.formats.described.values import Source, ValueReader, Values, sources_in
from pabill.inputs.formats.running import differences
from pabill.inputs.formats.series import Flow, Series
from pabill.inputs.sources.input_files import InputFile, Opening
from pabill.inputs.sources.table import Table
from pabill.problems import Problem, Warn

_NAMES_EXPORT = re.compile("production|tuotanto|einspeis|feedin|immess|generation|erzeugung")


def read(descriptions: Sequence[Description], input_file: InputFile) -> list[Series] | None:
    for header in input_file.openings:
        for description in descriptions if len(header.cells) > 1 else ():
            if _fits(description, input_file, header):
                if description.day_rows:
                    description, input_file, header = by_interval(description, input_file, header)
                return _read_table(description, Table(input_file, header))
    return None


def _fits(description: Description, input_file: InputFile, header: Opening) -> bool:
    titles = header.cells
    if description.day_rows:
        fits = description.date.among(titles) and len(spans_in(titles)) > 1
    else:
        fits = (description.start.among(titles) or description.end.among(titles)) and any(
            words.among(titles) for words in description.energy
        )
    if not fits or description.lacks.among(titles):
        return False
    lines = (one.cells for one in input_file.openings if one.line <= header.line)
    keys = [key_of(cell) for cells in lines for cell in cells]
    return all(any(map(test, keys)) for test in description.has.tests)


def _read_table(description: Description, table: Table) -> list[Series]:
    stamp = stamp_titles(description, table.titles)
    if not stamp.among(table.titles):
        raise InputError(Problem("sources.no_column", table.place, title=stamp.spellings[0]))
    for titles in (description.direction, description.quality):
        if titles:
            table.refuse_misspellings({titles.spellings[0]: titles.pattern})
    found = [one for block in blocks_of(table, stamp) for one in _read_block(description, block)]
    # A block of daily totals only repeats the intervals beside it.
    found = [series for series in found if series.seconds.max() < DAY - HOUR] or found
    return repairs.with_late_export(found) if description.late_export and found else found


def _read_block(description: Description, block: Block) -> Iterator[Series]:
    input_file = block.table.input_file
    sources = sources_in(description, block)
    if not sources:
        raise InputError(Problem("formats.time_without_energy", block.table.place))
    stamp = block.matches(stamp_titles(description, block.table.titles))[0][0]
    filled = np.logical_or.reduce(
        [~block.column(at).flags(is_blank) for source in sources for at in source.positions]
    )
    block, channels = readings_in(description, block, block.column(stamp), filled)
    if not len(channels.numbers):
        return
    reader = ValueReader(description, block, sources)
    values = {at: reader.read(at) for source in sources for at in source.positions}
    void = np.logical_and.reduce([one.energy <= 0 for one in values.values()])
    times = read_times(description, block, block.column(stamp), channels.numbers, void)
    for source in sources:
        _note_remainder(description, block.table, source)
        for number, rows in groups(channels.numbers):
            if not len(rows := times.in_order(rows)):
                continue
            meter = source.meter or channels.meter(number)
            flow = channels.flow(number) or source.flow
            frame = replace(
                _frame(input_file, meter, flow, times, rows),
                allocation=source.allocation,
                download=description.download,
            )
            parts = (
                _filled(description, frame, values[at], rows, input_file.warn)
                for at in source.positions
            )
            series = _repaired(description, reduce(_added, parts), times, rows, input_file.warn)
            if len(series) and not (source.allocation and (series.energy == BLANK).all()):
                yield series


def _note_remainder(description: Description, table: Table, source: Source) -> None:
    title = table.titles[source.positions[0]]
    if description.remainder.fit(title):
        table.input_file.warn(Problem("formats.remainder_only", table.place, title=title))


def _frame(
    input_file: InputFile, meter: str, flow: Flow | None, times: Times, rows: Ints
) -> Series:
    """A series with no energy yet. The file's name stands in for what the table does not show."""
    suggested = Flow.EXPORT if _NAMES_EXPORT.search(key_of(input_file.stem)) else Flow.IMPORT
    series = Series.of(
        meter or input_file.stem,
        flow or suggested,
        file=input_file.name,
        zones=times.stamps.zones,
        lines=times.column.lines[rows],
        starts=times.starts[rows],
        seconds=times.seconds[rows],
        energy=np.full(len(rows), BLANK),
    )
    return replace(series, guessed=not flow)


def _filled(
    description: Description, frame: Series, values: Values, rows: Ints, warn: Warn
) -> Series:
    """With each interval's energy, whatever the column measures."""
    energy = values.energy[rows]
    if values.register is not None:
        energy = repairs.zero_where_register_stood(energy, values.register[rows])
    if (power := values.is_power[rows] & (energy != BLANK)).any():
        hours = frame.seconds[power] / HOUR
        energy[power] = np.rint(np.minimum(energy[power] * hours, MAX_ENERGY))
    series = replace(frame, energy=energy, estimated=values.estimated[rows])
    return replace(series, energy=differences(series, warn)) if description.running else series


def _added(one: Series, other: Series) -> Series:
    blank = (one.energy == BLANK) | (other.energy == BLANK)
    energy = np.where(blank, BLANK, np.minimum(one.energy + other.energy, MAX_ENERGY))
    return replace(one, energy=energy, estimated=one.estimated | other.estimated)


def _repaired(
    description: Description, series: Series, times: Times, rows: Ints, warn: Warn
) -> Series:
    for pair in same_instant(times.column, times.stamps, rows) if times.ends else ():
        one, other = (int(np.flatnonzero(rows == row)[0]) for row in pair)
        series = repairs.add_same_instant(series, one, other, warn)
    if description.merged_hour:
        twins = times.stamps.twins[rows]
        if times.ends:
            twins = twins - series.seconds
        series = repairs.split_merged_hour(series, twins, warn)
    opening = times.column.texts[times.column.codes[rows[0]]]
    # The first row only says where the register began.
    if description.running or (
        description.register and times.ends and series.energy[0] <= 0 and not time_of_day(opening)
    ):
        series = series.take(np.arange(1, len(series)))
    return series
