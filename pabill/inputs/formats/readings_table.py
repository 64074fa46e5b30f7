"""Our own table: `timestamp,household,import_kwh,export_kwh`."""

from collections.abc import Mapping

import numpy as np

from pabill.inputs.cells.arrays import Ints, groups
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import DAY, HOUR
from pabill.inputs.cells.energy import ANY_UNIT, power_in_title, read_energy
from pabill.inputs.cells.intervals import (
    duration,
    fitted_to_days,
    lengths_between,
    spacing,
)
from pabill.inputs.cells.names import HOUSEHOLD, METER, read_name
from pabill.inputs.cells.numbers import decimal_mark
from pabill.inputs.cells.stamps import read_stamps, same_instant
from pabill.inputs.formats.series import Flow, Series
from pabill.inputs.options import CYCLE_SECONDS, INTERVAL_SECONDS
from pabill.inputs.sources.input_files import InputFile
from pabill.inputs.sources.table import Table, find_table
from pabill.inputs.sources.time_columns import ANY_STAMP, end_column, has_only_dates, stamp_column
from pabill.problems import Place, Problem

_VOLUMES = {flow: f"{flow}(?:ed|s)?{ANY_UNIT}" for flow in Flow}
_TITLES = {
    "household": f"{HOUSEHOLD}|{METER}",
    **{f"{flow}_kwh": pattern for flow, pattern in _VOLUMES.items()},
}


def read(input_file: InputFile) -> list[Series] | None:
    if not input_file.may_have(*Flow):
        return None
    table = find_table(input_file, ANY_STAMP, "|".join(_VOLUMES.values()))
    if table is None:
        return None
    table.refuse_misspellings(_TITLES)
    options = input_file.options
    column, titled_end = stamp_column(table)
    ends = titled_end or options.stamps == "end"
    households = table.optional(HOUSEHOLD, METER)
    names = households.parse(read_name) if households else [input_file.stem]
    owners = households.codes if households else np.zeros_like(column.codes)
    stamps = read_stamps(input_file.options, input_file.warn, column, owners, ends=ends)
    if stamps.day_end is not None and not ends and options.stamps is None:
        raise column.refusal(
            stamps.day_end,
            Problem("formats.times_may_be_ends", Place(option="stamps")),
        )
    energy = _volumes(table)
    rows_of = dict(groups(owners))
    closes = None if options.interval else end_column(table, ends)
    stated = lengths_between(column, closes) if closes else None
    lengths: Mapping[int, Ints | int]
    if stated is None:
        lengths = _lengths(input_file, column, stamps.instants, rows_of, names)
    else:
        lengths = {owner: stated[rows] for owner, rows in rows_of.items()}
    table.note_unused(".*(?:import|export).*")
    series = []
    for owner, rows in rows_of.items():
        if ends and (pair := next(same_instant(column, stamps, rows), None)):
            raise column.refusal(
                column.codes[pair[1]],
                Problem(
                    "formats.same_instant",
                    Place(option="timezone"),
                    line=int(column.lines[pair[0]]),
                ),
            )
        seconds = fitted_to_days(stamps.instants[rows], lengths[owner], ends)
        starts = stamps.instants[rows] - seconds if ends else stamps.instants[rows]
        lines = column.lines[rows]
        series += [
            Series.of(
                names[owner],
                flow,
                file=input_file.name,
                zones=stamps.zones,
                lines=lines,
                starts=starts,
                seconds=seconds,
                energy=values[rows],
            )
            for flow, values in energy.items()
        ]
    return series


def _volumes(table: Table) -> dict[Flow, Ints]:
    columns = {}
    for flow, pattern in _VOLUMES.items():
        if column := table.optional(pattern):
            columns[flow] = column
        else:
            table.input_file.warn(Problem("formats.no_column_for_flow", table.place, flow=flow))
    mark = decimal_mark(
        list(columns.values()), table.input_file.options.decimal, table.default_mark
    )
    return {
        flow: read_energy(column, mark, power_in_title(table.place, column))
        for flow, column in columns.items()
    }


def _lengths(
    input_file: InputFile, column: Column, times: Ints, rows_of: dict[int, Ints], names: list[str]
) -> dict[int, int]:
    """Each household's interval. One whose rows do not show it takes the shortest in the file."""
    options = input_file.options
    if options.interval:
        return dict.fromkeys(rows_of, INTERVAL_SECONDS[options.interval])
    if not input_file.intervals and has_only_dates(column):
        return dict.fromkeys(rows_of, DAY)
    shown = {
        owner: spacing(times[rows], input_file.name, column.lines[rows])
        for owner, rows in rows_of.items()
    }
    for owner, step in shown.items():
        # The few rows of an amendment lie far apart, and say little of how long each lasts.
        if known := input_file.intervals.get(names[owner]):
            shown[owner] = min(step or known, known)
            if step and step > known:
                input_file.warn(
                    Problem(
                        "formats.amends_one_reading",
                        Place(input_file.name),
                        meter=names[owner],
                        length=duration(known),
                    )
                )
    shortest = min(filter(None, shown.values()), default=None)
    if shortest is None:
        shortest = CYCLE_SECONDS[options.cycle] if options.cycle else HOUR
        if shown:
            input_file.warn(
                Problem(
                    "formats.interval_guessed",
                    Place(input_file.name, option="interval"),
                    length=duration(shortest),
                )
            )
    return {owner: step if step and step < DAY else shortest for owner, step in shown.items()}
