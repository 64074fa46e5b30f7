"""Telling the user of every cycle that lacks a reading."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from pabill.billing.community import Calendar, Rule
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, runs
from pabill.inputs.cells.zones import time_text
from pabill.inputs.community.volumes import Volumes
from pabill.problems import Warn


def stretches_text(cycles: Flags, calendar: Calendar) -> str:
    def time(cycle: int) -> str:
        return time_text(calendar.start_of(cycle), calendar.zone)

    return ", ".join(f"{time(run.start)} until {time(run.stop)}" for run in runs(cycles))


def report_gaps(
    volumes: Collection[Volumes], calendar: Calendar, missing: str, rule: Rule, warn: Warn
) -> None:
    """Refuse them, unless `--missing` says how to bill them."""
    gaps = _listing([one.gaps for one in volumes], calendar)
    remedies = (
        "add them, shorten the period with --from and --until, give the members' dates in the "
        "members table"
    )
    if gaps and missing == "estimate":
        raise InputError(
            "readings are missing, and their meter has none for that time of day within four "
            f"weeks to estimate from; {remedies}, or add an earlier download:\n{gaps}"
        )
    if gaps and missing == "refuse":
        raise InputError(
            f"readings are missing; {remedies}, estimate them with --missing estimate, or bill "
            f"them {rule.without_reading} with --missing traded:\n{gaps}"
        )
    for listing, how in (
        (gaps, f"billed {rule.without_reading}"),
        (_listing([one.filled for one in volumes], calendar), "estimated from like days"),
    ):
        if listing:
            warn(
                f"readings are missing, so these cycles are {how}. When the readings come, bill "
                f"them with --corrects and --amend:\n{listing}"
            )


def _listing(gaps: Sequence[Mapping[str, Flags]], calendar: Calendar) -> str:
    meters_of = defaultdict(list)
    for meter, cycles in (item for one in gaps for item in one.items()):
        meters_of[stretches_text(cycles, calendar)].append(meter)
    return "\n".join(f"  {'; '.join(meters)}: {times}" for times, meters in meters_of.items())
