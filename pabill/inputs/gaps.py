"""Telling the user of every cycle that lacks a reading."""

from collections import defaultdict
from collections.abc import Mapping

from pabill.billing.community import Calendar
from pabill.errors import InputError
from pabill.inputs.arrays import Flags, runs
from pabill.inputs.documents import Warn
from pabill.inputs.zones import time_text


def stretches_text(cycles: Flags, calendar: Calendar) -> str:
    def time(cycle: int) -> str:
        return time_text(calendar.start_of(cycle), calendar.zone)

    return ", ".join(f"{time(run.start)} until {time(run.stop)}" for run in runs(cycles))


def report_gaps(gaps: Mapping[str, Flags], calendar: Calendar, missing: str, warn: Warn) -> None:
    """Refuse them, or warn under `--missing traded`. The keys describe the meters."""
    meters_of = defaultdict(list)
    for meter, cycles in gaps.items():
        if cycles.any():
            meters_of[stretches_text(cycles, calendar)].append(meter)
    if not meters_of:
        return
    listing = "\n".join(f"  {'; '.join(meters)}: {times}" for times, meters in meters_of.items())
    if missing == "traded":
        warn(f"readings are missing, so these cycles are billed at the traded volume:\n{listing}")
        return
    raise InputError(
        "readings are missing; add them, shorten the period with --from and --until, give the "
        "members' dates in the members table, or bill these cycles at the traded volume with "
        f"--missing traded:\n{listing}"
    )
