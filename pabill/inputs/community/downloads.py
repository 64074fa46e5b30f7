"""Reading every file given with `--readings` or `--amend`, whatever its format."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from pathlib import Path

from pabill.errors import InputError
from pabill.inputs.community.aliases import aliases_in, lasting_part
from pabill.inputs.community.amendments import amend_readings, intervals_of, overridden
from pabill.inputs.community.member_table import listings
from pabill.inputs.formats.choice import Format, formats_for, read_proof_file
from pabill.inputs.formats.series import ALL_TIME, Flow, NoEnergyError, Series
from pabill.inputs.formats.unknown import is_empty, why_unknown
from pabill.inputs.options import Inputs
from pabill.inputs.sources.input_files import Worksheet
from pabill.inputs.sources.unpacking import documents_in, files_in
from pabill.problems import Place, Problem, Warn


@dataclass(frozen=True)
class Downloads:
    meters: dict[str, list[Series]]
    """For each meter, what each file says of it, before overlaps are merged."""
    allocations: dict[str, list[Series]] = field(default_factory=dict)
    """Likewise, the grid operator's figures for the energy that each meter shared."""
    amendments: dict[Path, list[Series]] = field(default_factory=dict)
    """Every row that was given with `--amend`, whatever its time."""
    aliases: dict[str, str] = field(default_factory=dict)
    """Further names of meters, each with the name that the meter is kept under."""

    @property
    def zones(self) -> Iterator[tzinfo]:
        return (zone for pieces in self.meters.values() for one in pieces for zone in one.zones)

    def membership(self, meter: str) -> range | None:
        """When the meter takes part, if a community's files say."""
        pieces = [piece for piece in self.meters.get(meter, []) if piece.membership is not None]
        stated = [piece.membership for piece in pieces if piece.membership is not None]
        if not stated:
            return None
        # An older file cannot know that the meter has left since.
        latest = max((int(one.starts.max()) for one in pieces if len(one)), default=ALL_TIME.start)
        stop = min(times.stop for times in stated if times.stop > latest)
        return range(min(times.start for times in stated), stop)


def read_downloads(
    inputs: Inputs, warn: Warn, times: range = ALL_TIME, *, growing: bool = False
) -> Downloads:
    """Keeps only the rows within `times`. Files that are `growing` may hold nothing yet."""
    if not inputs.readings:
        raise InputError(Problem("community.no_meter_files", Place(option="readings")))
    formats, listed = formats_for(inputs, warn), listings(inputs)
    guesses: dict[str, Flow] = {}

    def read(path: Path, growing: bool, known: Mapping[str, int]) -> Iterator[Series]:
        for series in _read_path(path, formats, inputs, warn, growing, known):
            rows = listed.get(series.meter) or listed.get(series.kin, frozenset())
            if series.guessed and any(row.flow for row in rows):
                # The members table turns import into export where it says so.
                series = replace(series, flow=Flow.IMPORT)
            elif series.guessed:
                guesses[series.meter] = series.flow
            yield series

    found = [one.during(times) for path in inputs.readings for one in read(Path(path), growing, {})]
    aliases = aliases_in(_by_meter(found, {})[0], listed, warn)
    meters, allocations = _by_meter(found, aliases)
    if not meters and not growing:
        given = list(inputs.readings)
        raise InputError(Problem("community.no_readings", Place(option="readings"), files=given))
    downloads = Downloads(meters, allocations, aliases=aliases)
    for path in map(Path, inputs.amend):
        newer = list(read(path, False, intervals_of(meters)))
        downloads.amendments[path] = [series for series in newer if not series.allocation]
        readings, figures = _by_meter((one.during(times) for one in newer), aliases)
        for meter, pieces in readings.items():
            meters[meter] = amend_readings(meter, meters.get(meter, []), pieces, path)
        for meter, pieces in figures.items():
            allocations[meter] = overridden(allocations.get(meter, []), pieces)
    _note_guesses({name: guesses[name] for name in guesses.keys() - aliases.keys()}, warn)
    return downloads


def _note_guesses(guesses: Mapping[str, Flow], warn: Warn) -> None:
    for flow in Flow:
        if names := sorted(name for name, guessed in guesses.items() if guessed is flow):
            warn(
                Problem("community.flow_guessed", Place(option="members"), meters=names, flow=flow)
            )


def _by_meter(
    found: Iterable[Series], aliases: Mapping[str, str]
) -> tuple[dict[str, list[Series]], dict[str, list[Series]]]:
    """The readings, and the grid operator's allocations."""
    readings, allocations = defaultdict(list), defaultdict(list)
    for series in found:
        if series.meter in aliases:
            series = replace(series, meter=aliases[series.meter])
        if series.allocation:
            allocations[series.meter].append(series)
        else:
            readings[series.meter].append(series)
    return dict(readings), dict(allocations)


def _read_path(
    path: Path,
    formats: Sequence[Format],
    inputs: Inputs,
    warn: Warn,
    growing: bool,
    intervals: Mapping[str, int],
) -> Iterator[Series]:
    tables = {
        Path(one).resolve()
        for one in (inputs.trades, inputs.prices, inputs.members, *inputs.formats)
        if one
    }
    recognised = False
    unknown, community_books = [], set()
    for file in files_in(path):
        for document in documents_in(file, inputs, warn, growing=growing):
            book = (file, document.stem) if isinstance(document, Worksheet) else None
            try:
                found = read_proof_file(replace(document, intervals=intervals), formats)
            except NoEnergyError as error:
                if len(inputs.readings) == 1 and document.name == str(path):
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
                    warn(Problem("community.file_without_readings", Place(document.name)))
                if book and any(series.membership is not None for series in found):
                    community_books.add(book)
                for series in found:
                    named_by_file = series.meter == document.stem
                    yield (
                        replace(series, kin=lasting_part(series.meter)) if named_by_file else series
                    )
            elif file.resolve() not in tables and not (growing and is_empty(document)):
                unknown.append((book, why_unknown(document)))
    # The other sheets of a community's workbook only sum its readings up.
    skipped = [reason for book, reason in unknown if book not in community_books]
    if recognised or (growing and not skipped):
        for reason in skipped:
            warn(Problem("community.unknown_file_left_out", reason.place, reason=reason))
        return
    raise InputError(
        Problem("community.no_known_format", Place(path, option="formats"), reasons=skipped)
    )
