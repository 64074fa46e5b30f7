"""Reading every file given with `--readings` or `--amend`, whatever its format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pabill.errors import InputError
from pabill.inputs.community.aliases import aliases_in, lasting_part
from pabill.inputs.community.amendments import amend, intervals_of
from pabill.inputs.community.member_table import listings
from pabill.inputs.community.readings import Readings
from pabill.inputs.formats.choice import Format, formats_for, read_series
from pabill.inputs.formats.series import ALL_TIME, Flow, NoEnergyError, Series
from pabill.inputs.formats.unknown import is_empty, why_unknown
from pabill.inputs.options import Inputs
from pabill.inputs.sources.input_files import Worksheet
from pabill.inputs.sources.unpacking import files_in, input_files_in
from pabill.problems import Place, Problem, Warn


def read_downloads(
    inputs: Inputs, warn: Warn, times: range = ALL_TIME, *, growing: bool = False
) -> Readings:
    """Keeps only the rows within `times`. Files that are `growing` may hold nothing yet."""
    if not inputs.readings:
        raise InputError(Problem("community.no_meter_files", Place(option="readings")))
    formats = formats_for(inputs, warn)
    listed = listings(inputs)
    guesses: dict[str, Flow] = {}

    def read(path: Path, *, growing: bool, intervals: Mapping[str, int]) -> Iterator[Series]:
        for series in _read_path(path, formats, inputs, warn, growing=growing, intervals=intervals):
            rows = listed.get(series.meter) or listed.get(series.alias_key, frozenset())
            if series.guessed and any(row.flow for row in rows):
                # The members table turns import into export where it says so.
                series = replace(series, flow=Flow.IMPORT)
            elif series.guessed:
                guesses[series.meter] = series.flow
            yield series

    found = [
        one.during(times)
        for path in inputs.readings
        for one in read(Path(path), growing=growing, intervals={})
    ]
    aliases = aliases_in(Readings.of(found).meters, listed, warn)
    readings = Readings.of(found, aliases)
    if not readings.meters and not growing:
        given = list(inputs.readings)
        raise InputError(Problem("community.no_readings", Place(option="readings"), files=given))
    for path in map(Path, inputs.amend):
        newer = list(read(path, growing=False, intervals=intervals_of(readings.meters)))
        readings.amendments[path] = [series for series in newer if not series.allocation]
        amend(readings, Readings.of((one.during(times) for one in newer), aliases), path)
    _note_guesses({name: guesses[name] for name in guesses.keys() - aliases.keys()}, warn)
    return readings


def _note_guesses(guesses: Mapping[str, Flow], warn: Warn) -> None:
    for flow in Flow:
        if names := sorted(name for name, guessed in guesses.items() if guessed is flow):
            warn(
                Problem("community.flow_guessed", Place(option="members"), meters=names, flow=flow)
            )


def _read_path(
    path: Path,
    formats: Sequence[Format],
    inputs: Inputs,
    warn: Warn,
    *,
    growing: bool,
    intervals: Mapping[str, int],
) -> Iterator[Series]:
    tables = {
        Path(one).resolve()
        for one in (inputs.trades, inputs.prices, inputs.members, *inputs.formats)
        if one
    }
    recognised = False
    unknown = []
    community_books = set()
    for file in files_in(path):
        for input_file in input_files_in(file, inputs, warn, growing=growing):
            book = (file, input_file.stem) if isinstance(input_file, Worksheet) else None
            try:
                found = read_series(replace(input_file, intervals=intervals), formats)
            except NoEnergyError as error:
                if len(inputs.readings) == 1 and input_file.name == str(path):
                    raise
                warn(
                    Problem(
                        "community.file_without_energy_left_out",
                        error.problem.place,
                        reason=error.problem,
                    )
                )
                recognised = True
                continue
            if found is not None:
                recognised = True
                if not found and not growing:
                    warn(Problem("community.file_without_readings", Place(input_file.name)))
                if book and any(series.active is not None for series in found):
                    community_books.add(book)
                for series in found:
                    if series.meter == input_file.stem:
                        series = replace(series, alias_key=lasting_part(series.meter))
                    yield series
            elif file.resolve() not in tables and not (growing and is_empty(input_file)):
                unknown.append((book, why_unknown(input_file)))
    # The other sheets of a community's workbook only sum its readings up.
    skipped = [reason for book, reason in unknown if book not in community_books]
    if recognised or (growing and not skipped):
        for reason in skipped:
            warn(Problem("community.unknown_file_left_out", reason.place, reason=reason))
        return
    raise InputError(
        Problem("community.no_known_format", Place(path, option="formats"), reasons=skipped)
    )
