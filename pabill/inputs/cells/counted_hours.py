"""Days whose intervals are counted from midnight, to 23:00 in spring and 25:00 in autumn."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from functools import lru_cache

from pabill.inputs.cells.dates import DAY, HOUR, Written
from pabill.inputs.cells.zones import instants
from pabill.inputs.limits import PERIOD_DAYS


def counted_ends(stamps: Sequence[Written], zone: tzinfo) -> dict[Written, int]:
    """The instants of the ends on such days. On any other day, counting and the clock agree."""
    days = defaultdict(list)
    for stamp in stamps:
        if stamp.offset is None:
            clock = stamp.clock - HOUR if stamp.overruns else stamp.clock
            days[(clock - 1) // DAY * DAY].append(stamp)
    counted: dict[Written, int] = {}
    for midnight, its in days.items():
        start, length = _day(midnight, zone)
        if length == DAY:
            continue
        latest = max(stamp.clock for stamp in its) - midnight
        if latest <= length and (latest > DAY or _counts_skipped_hour(its, zone)):
            counted |= {stamp: start + stamp.clock - midnight for stamp in its}
    return counted


@lru_cache(2 * PERIOD_DAYS)
def _day(midnight: int, zone: tzinfo) -> tuple[int, int]:
    """When it starts, and its seconds."""
    start, end = (
        int(datetime.fromtimestamp(clock, UTC).replace(tzinfo=zone).timestamp())
        for clock in (midnight, midnight + DAY)
    )
    return start, end - start


def _counts_skipped_hour(stamps: list[Written], zone: tzinfo) -> bool:
    """By the clock, one interval ends at 02:00 or at 03:00, and not one at each."""
    clocks = {stamp.clock for stamp in stamps}
    return any(
        not instants(clock, zone) and instants(clock - 1, zone) and clock + HOUR in clocks
        for clock in clocks
    )
