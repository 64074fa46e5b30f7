"""Inputs for parties that run apart, each of which reads only its own files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pabill.billing.community import Calendar, Metered, Prices, Role, Rule
from pabill.billing.market import BID_LAG_SECONDS
from pabill.billing.points import readings_of
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.assembly import once_each
from pabill.inputs.community.downloads import read_downloads
from pabill.inputs.community.estimates import reach_of
from pabill.inputs.community.gaps import report_gaps
from pabill.inputs.community.members import read_members
from pabill.inputs.community.memberships import Membership, one_meter_each
from pabill.inputs.community.modes import Mode, mode_of
from pabill.inputs.community.price_table import prices_in
from pabill.inputs.community.prices import prices_by_cycle
from pabill.inputs.community.trade_table import read_trades
from pabill.inputs.community.trades import Trades
from pabill.inputs.community.volumes import Volumes, day_before, metered, own_direction
from pabill.inputs.formats.series import ALL_TIME
from pabill.inputs.options import Inputs
from pabill.inputs.sources.unpacking import files_in
from pabill.problems import Place, Problem, Warn


@dataclass(frozen=True)
class Market:
    prices: Sequence[Prices]
    traded: Mapping[str, Sequence[int]]
    """For each household, Wh in its role's own direction."""


def load_market(
    inputs: Inputs,
    calendar: Calendar,
    roles: Mapping[str, Role],
    warn: Warn,
    rule: Rule = Rule.PAPER,
) -> Market:
    """What the trading platform holds."""
    warn = once_each(warn)
    mode = mode_of(rule, warn, has_trades=bool(inputs.trades))
    mode.check_platform(has_readings=bool(inputs.readings))
    inputs = inputs.with_cycles_of(calendar)
    prices = prices_by_cycle(prices_in(inputs, rule, warn), calendar, rule, warn)
    purchases = mode.traded(_PlatformFiles(inputs, calendar, roles, warn), roles)
    nothing = bytes(calendar.cycles)
    traded = {
        name: own_direction(purchases[name], role) if purchases else nothing
        for name, role in roles.items()
    }
    return Market(prices, traded)


@dataclass(frozen=True)
class _PlatformFiles:
    """The `Participants` of a platform. Each file is read when the mode asks for what it holds."""

    inputs: Inputs
    calendar: Calendar
    roles: Mapping[str, Role]
    warn: Warn

    @cached_property
    def memberships(self) -> list[Membership]:
        return _memberships(self.inputs, self.calendar, self.roles, self.warn)

    @cached_property
    def trades(self) -> Trades:
        return read_trades(self.inputs, self.warn)

    @cached_property
    def day_before(self) -> dict[str, Ints]:
        memberships = self.memberships
        times = range(self.calendar.start - BID_LAG_SECONDS, self.calendar.end)
        readings = read_downloads(self.inputs, self.warn, times)
        for membership in memberships:
            if not any(spell.meter in readings.meters for spell in membership.spells):
                self.warn(Problem("community.no_bids", household=membership.name))
        return {
            one.name: day_before(
                one.fitted_to(readings), readings, self.calendar, self.inputs.max_kw, self.warn
            )
            for one in memberships
        }


class MeterFeed:
    """One household's readings, cycle by cycle, from files that may still be growing."""

    def __init__(self, files: "_MeterFiles", household: str, role: Role, mode: Mode) -> None:
        self._files = files
        self._household = household
        self._role = role
        self._mode = mode
        self._taken_from: Volumes | None = None
        self._reading: Callable[[int], Metered]

    def reading(self, cycle: int) -> Metered:
        volumes = self._files.volumes[self._household]
        if volumes is not self._taken_from:
            self._taken_from = volumes
            billed = self._mode.billed(volumes, self._household, self._role)
            self._reading = readings_of(billed, self._mode.rule)
            if self._mode.loses_export(volumes, self._role):
                self._files.warn(
                    Problem("community.export_not_enrolled", household=self._household)
                )
        return self._reading(cycle)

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
    warn: Warn,
    rule: Rule = Rule.PAPER,
    *,
    follow: bool,
) -> dict[str, MeterFeed]:
    """A feed for each household in `roles`. Other meters in the files are passed over."""
    if follow and inputs.missing == "estimate":
        raise InputError(Problem("community.follow_with_estimates", Place(option="follow")))
    warn = once_each(warn)
    inputs = inputs.with_cycles_of(calendar)
    memberships = _memberships(inputs, calendar, roles, warn)
    files = _MeterFiles(inputs, calendar, memberships, warn, follow=follow)
    if not follow:
        report_gaps(files.volumes.values(), calendar, inputs.missing, rule, warn)
    mode = mode_of(rule, warn)
    return {name: MeterFeed(files, name, role, mode) for name, role in roles.items()}


class _MeterFiles:
    def __init__(
        self,
        inputs: Inputs,
        calendar: Calendar,
        memberships: list[Membership],
        warn: Warn,
        *,
        follow: bool,
    ) -> None:
        self._inputs = inputs
        self._calendar = calendar
        self._memberships = memberships
        self.warn = warn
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
            self.warn(
                Problem("community.earlier_readings_kept", error.problem.place, cause=error.problem)
            )

    def _replace(self, fresh: dict[str, Volumes]) -> None:
        for name, new in fresh.items():
            old = self.volumes[name]
            if (~old.missing & (new.missing | (new.flows != old.flows).any(axis=0))).any():
                self.warn(Problem("community.readings_changed", household=name))
        self.volumes = fresh

    def _read(self) -> dict[str, Volumes]:
        inputs, calendar = self._inputs, self._calendar
        # Rows after the period are kept, since they show that a gap will not be filled.
        times = range(calendar.start - reach_of(inputs), ALL_TIME.stop)
        readings = read_downloads(inputs, self.warn, times, growing=self.follow)
        return {
            membership.name: metered(
                membership.fitted_to(readings),
                readings,
                calendar,
                inputs.max_kw,
                self.warn,
                estimate=inputs.missing == "estimate",
            )
            for membership in self._memberships
        }

    def _state_on_disk(self) -> list[tuple[Path, int, int, int]]:
        state = []
        for path in (*self._inputs.readings, *self._inputs.amend):
            for file in files_in(Path(path)):
                try:
                    status = file.stat()
                except OSError:
                    continue  # the reading reports it
                state.append((file, status.st_ino, status.st_size, status.st_mtime_ns))
        return state


def _memberships(
    inputs: Inputs, calendar: Calendar, roles: Mapping[str, Role], warn: Warn
) -> list[Membership]:
    if not inputs.members:
        return one_meter_each(roles)
    local = LocalTime.of(inputs.timezone, [calendar.zone])
    listed = read_members(inputs, local, warn)
    if absent := sorted(roles.keys() - listed.keys()):
        raise InputError(
            Problem(
                "community.rows_missing", Place(inputs.members, option="members"), households=absent
            )
        )
    return [listed[name] for name in sorted(roles)]
