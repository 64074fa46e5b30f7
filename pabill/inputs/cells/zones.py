"""Time zones: the user's, and those that the files show."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pabill.errors import InputError
from pabill.inputs.cells.dates import Written, offset_seconds
from pabill.problems import Place, Problem, Warn

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-]\d\d?(?::?\d\d)?)", re.IGNORECASE)


def fixed_zone(offset: int) -> tzinfo:
    return timezone(timedelta(seconds=offset)) if offset else UTC


def zone_named(name: str) -> tzinfo:
    try:
        if offset := _OFFSET.fullmatch(name):
            return fixed_zone(offset_seconds(offset[1]))
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        for known in available_timezones():
            if known.casefold() == name.casefold():
                return ZoneInfo(known)
    raise InputError(Problem("cells.unknown_zone", Place(option="timezone"), name=name))


def instants(clock: int, zone: tzinfo) -> list[int]:
    """When the zone's clocks showed this: never in the skipped hour, twice in the repeated one."""
    shown = datetime.fromtimestamp(clock, UTC).replace(tzinfo=zone)
    earlier, later = int(shown.timestamp()), int(shown.replace(fold=1).timestamp())
    return [] if earlier > later else sorted({earlier, later})


def moment(instant: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(int(instant), zone)


@dataclass(frozen=True)
class LocalTime:
    """What a date on the command line or in the members table refers to."""

    zones: tuple[tzinfo, ...]
    """Empty if nothing shows one."""
    warn: Warn | None = None
    """Set where the zones are only what the files show."""

    @classmethod
    def of(
        cls, option: str | None, shown_by_files: Iterable[tzinfo], warn: Warn | None = None
    ) -> "LocalTime":
        if option:
            return cls((zone_named(option),))
        # A named zone goes first, because it shows times rightly all year.
        zones = sorted(dict.fromkeys(shown_by_files), key=lambda zone: isinstance(zone, timezone))
        return cls(tuple(zones), warn)

    @property
    def zone(self) -> tzinfo:
        """For showing times."""
        return self.zones[0] if self.zones else UTC

    def instant(self, written: Written) -> int:
        if written.offset is not None:
            return written.clock - written.offset
        # Where the clocks change at midnight, this is still the moment the day begins.
        shown = datetime.fromtimestamp(written.clock, UTC)
        found = {int(shown.replace(tzinfo=zone).timestamp()) for zone in self.zones}
        if not found:
            raise ValueError(Problem("cells.no_zone_shown", Place(option="timezone")))
        if len(found) > 1:
            raise ValueError(Problem("cells.several_zones_shown", Place(option="timezone")))
        if self.warn and self.zones == (UTC,):
            self.warn(Problem("cells.dates_in_utc", Place(option="timezone")))
        return found.pop()
