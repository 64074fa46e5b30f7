"""Inputs for parties that run apart, each of which reads only its own files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pabill.billing.community import Calendar, Prices, Role
from pabill.billing.market import BID_LAG_SECONDS
from pabill.errors import InputError
from pabill.inputs.documents import Warn
from pabill.inputs.downloads import ALL_TIME, read_downloads
from pabill.inputs.gaps import report_gaps
from pabill.inputs.load import once_each, own_direction
from pabill.inputs.members import Household, one_meter_each, read_members
from pabill.inputs.options import CYCLE_SECONDS, Inputs
from pabill.inputs.prices import prices_by_cycle
from pabill.inputs.sources import files_in
from pabill.inputs.trades import read_trades, simple_market, traded_by_cycle
from pabill.inputs.volumes import Volumes, day_before, metered
from pabill.inputs.zones import LocalTime


@dataclass(frozen=True)
class Market:
    prices: Sequence[Prices]
    traded: Mapping[str, Sequence[int]]
    """For each household, Wh in its role's own direction."""


def load_market(
    inputs: Inputs, calendar: Calendar, roles: Mapping[str, Role], warn: Callable[[str], None]
) -> Market:
    """What the trading platform holds."""
    if not inputs.trades and not inputs.readings:
        raise InputError(
            "the platform has no trades; give them with --trades, "
            "or give --readings for the simple market to bid from"
        )
    warn, inputs = once_each(warn), _for_calendar(inputs, calendar)
    prices = prices_by_cycle(inputs, calendar, warn)
    households = _households(inputs, calendar, roles, warn)
    if inputs.trades:
        present = {household.name: household.present(calendar) for household in households}
        trades = read_trades(str(inputs.trades), inputs, warn)
        traded = traded_by_cycle(trades, calendar, present, warn)
    else:
        times = range(calendar.start - BID_LAG_SECONDS, calendar.end)
        downloads = read_downloads(inputs, warn, times)
        for household in households:
            if not any(spell.meter in downloads.meters for spell in household.spells):
                warn(f"no file has readings of {household.name}, so it bids nothing")
        earlier = {
            one.name: day_before(one, downloads, calendar, inputs.max_kw, warn)
            for one in households
        }
        traded = simple_market(earlier, roles)
    return Market(prices, {name: own_direction(traded[name], role) for name, role in roles.items()})


class MeterFeed:
    """One household's readings, cycle by cycle, from files that may still be growing."""

    def __init__(self, files: "_MeterFiles", household: str, role: Role) -> None:
        self._files = files
        self._household = household
        self._role = role

    def volume(self, cycle: int) -> int | None:
        """Wh in the role's own direction; 0 outside the member's dates; None for no reading."""
        volumes = self._files.volumes[self._household]
        return None if volumes.missing[cycle] else self._role.sign * int(volumes.net[cycle])

    def pending(self, cycle: int) -> bool:
        """Whether a missing reading may still arrive, because its meter has no later row yet."""
        volumes = self._files.volumes[self._household]
        return self._files.follow and bool(volumes.missing[cycle] and not volumes.overtaken[cycle])

    def refresh(self) -> None:
        """Read the files again if they changed. This serves every feed that was made with it."""
        self._files.refresh()


def meter_feeds(
    inputs: Inputs,
    calendar: Calendar,
    roles: Mapping[str, Role],
    warn: Callable[[str], None],
    *,
    follow: bool,
) -> dict[str, MeterFeed]:
    """A feed for each household in `roles`. Other meters in the files are passed over."""
    warn, inputs = once_each(warn), _for_calendar(inputs, calendar)
    files = _MeterFiles(inputs, calendar, _households(inputs, calendar, roles, warn), warn, follow)
    if not follow:
        gaps = {meter: gap for one in files.volumes.values() for meter, gap in one.gaps.items()}
        report_gaps(gaps, calendar, inputs.missing, warn)
    return {name: MeterFeed(files, name, role) for name, role in roles.items()}


class _MeterFiles:
    def __init__(
        self,
        inputs: Inputs,
        calendar: Calendar,
        households: list[Household],
        warn: Warn,
        follow: bool,
    ) -> None:
        self._inputs = inputs
        self._calendar = calendar
        self._households = households
        self._warn = warn
        self.follow = follow
        self._state = self._state_on_disk()
        self.volumes = self._read()

    def refresh(self) -> None:
        try:
            # Noted before reading, so that a write during the reading is seen next time.
            state = self._state_on_disk()
            if state != self._state:
                self._state = state
                self._replace(self._read())
        except InputError as error:
            self._warn(f"keeping the readings already read, because {error}")

    def _replace(self, fresh: dict[str, Volumes]) -> None:
        for name, new in fresh.items():
            old = self.volumes[name]
            if (~old.missing & (new.missing | (new.net != old.net))).any():
                self._warn(
                    f"readings of {name} have changed on disk; "
                    "any that were already sent stay as they were"
                )
        self.volumes = fresh

    def _read(self) -> dict[str, Volumes]:
        inputs, calendar = self._inputs, self._calendar
        # Rows after the period are kept, since they show that a gap will not be filled.
        times = range(calendar.start, ALL_TIME.stop)
        downloads = read_downloads(inputs, self._warn, times, growing=self.follow)
        return {
            household.name: metered(household, downloads, calendar, inputs.max_kw, self._warn)
            for household in self._households
        }

    def _state_on_disk(self) -> list[tuple[Path, int, int, int]]:
        state = []
        for path in self._inputs.readings:
            for file in files_in(Path(path)):
                try:
                    status = file.stat()
                except OSError:
                    continue  # the reading reports it
                state.append((file, status.st_ino, status.st_size, status.st_mtime_ns))
        return state


def _for_calendar(inputs: Inputs, calendar: Calendar) -> Inputs:
    names = {seconds: name for name, seconds in CYCLE_SECONDS.items()}
    return replace(inputs, cycle=names.get(calendar.cycle_seconds))


def _households(
    inputs: Inputs, calendar: Calendar, roles: Mapping[str, Role], warn: Warn
) -> list[Household]:
    if not inputs.members:
        return list(one_meter_each(roles).values())
    local = LocalTime.of(inputs.timezone, [calendar.zone])
    listed = read_members(str(inputs.members), inputs, local, warn)
    if absent := sorted(roles.keys() - listed.keys()):
        raise InputError(f"{inputs.members}: has no row for {', '.join(absent)}; add one for each")
    return [listed[name] for name in sorted(roles)]
