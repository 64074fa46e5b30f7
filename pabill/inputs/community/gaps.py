"""Reporting every cycle that lacks a reading."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import tzinfo

from pabill.billing.community import Calendar, Rule
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, runs
from pabill.inputs.cells.zones import moment
from pabill.inputs.community.volumes import MeterLabel, Volumes
from pabill.problems import Place, Problem, Warn

_OPTION = Place(option="missing")


def stretch(start: int, until: int, zone: tzinfo) -> Problem:
    return Problem("community.stretch", start=moment(start, zone), until=moment(until, zone))


def stretches_of(cycles: Flags, calendar: Calendar) -> list[Problem]:
    return [
        stretch(calendar.start_of(run.start), calendar.start_of(run.stop), calendar.zone)
        for run in runs(cycles)
    ]


def report_gaps(
    volumes: Collection[Volumes], calendar: Calendar, missing: str, rule: Rule, warn: Warn
) -> None:
    """Refuse them, unless `missing` says how to bill them."""
    if gaps := _listing((one.gaps for one in volumes), calendar):
        if missing == "estimate":
            raise InputError(Problem("community.gaps_not_estimated", _OPTION, gaps=gaps))
        if missing == "refuse":
            raise InputError(Problem("community.gaps_refused", _OPTION, gaps=gaps, rule=rule))
        warn(Problem("community.gaps_billed", _OPTION, gaps=gaps, rule=rule))
    if filled := _listing((one.filled for one in volumes), calendar):
        warn(Problem("community.gaps_estimated", _OPTION, gaps=filled))


def _listing(households: Iterable[Mapping[MeterLabel, Flags]], calendar: Calendar) -> list[Problem]:
    """Meters that lack the same cycles are listed together."""
    meters_of = defaultdict(list)
    stretches = {}
    for gaps in households:
        for meter, cycles in gaps.items():
            key = cycles.tobytes()
            meters_of[key].append(meter.as_fact())
            if key not in stretches:
                stretches[key] = stretches_of(cycles, calendar)
    return [
        Problem("community.gap", meters=meters, stretches=stretches[key])
        for key, meters in meters_of.items()
    ]
