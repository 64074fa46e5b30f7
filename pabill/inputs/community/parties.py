"""Inputs for parties that run apart, each of which reads only its own files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pabill.billing.community import Calendar, Metered, Prices, Role, Rule
from pabill.billing.market import BID_LAG_SECONDS
from pabill.billing.points import readings_of
from pabill.errors import InputError
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.downloads import read_downloads
from pabill.inputs.community.estimates import reach_of
from pabill.inputs.community.gaps import report_gaps
from pabill.inputs.community.load import once_each
from pabill.inputs.community.members import Membership, one_meter_each, read_members
from pabill.inputs.community.prices import prices_by_cycle
from pabill.inputs.community.trades import (
    read_trades,
    refuse_trades,
    simple_market,
    traded_by_cycle,
)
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
    refuse_trades(inputs, rule)
    if rule.shares and inputs.readings:
        raise InputError(Problem("community.platform_has_readings", Place(option="readings")))
    if not (rule.shares or inputs.trades or inputs.readings):
        raise InputError(Problem("community.platform_has_no_trades", Place(option="trades")))
    warn, inputs = once_each(warn), inputs.with_cycles_of(calendar)
    prices = prices_by_cycle(inputs, calendar, rule, warn)
    if rule.shares:
        return Market(prices, dict.fromkeys(roles, bytes(calendar.cycles)))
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
                warn(Problem("community.no_bids", household=household.name))
        earlier = {
            one.name: day_before(one.fitted_to(downloads), downloads, calendar, inputs.max_kw, warn)
            for one in households
        }
        traded = simple_market(earlier, roles)
    return Market(prices, {name: own_direction(traded[name], role) for name, role in roles.items()})


class MeterFeed:
    """One household's readings, cycle by cycle, from files that may still be growing."""

    def __init__(self, files: "_MeterFiles", household: str, role: Role, rule: Rule) -> None:
        self._files, self._household, self._role, self._rule = files, household, role, rule
        self._taken_from: Volumes | None = None
        self._reading: Callable[[int], Metered]

    def reading(self, cycle: int) -> Metered:
        name, role, rule = self._household, self._role, self._rule
        if (volumes := self._files.volumes[name]) is not self._taken_from:
            self._taken_from, self._reading = (
                volumes,
                readings_of(volumes.member(name, role, rule), rule),
            )
            if rule.shares and role is Role.CONSUMER and volumes.exports:
                self._files.warn(Problem("community.export_not_enrolled", household=name))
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
    warn, inputs = once_each(warn), inputs.with_cycles_of(calendar)
    files = _MeterFiles(inputs, calendar, _households(inputs, calendar, roles, warn), warn, follow)
    if not follow:
        report_gaps(files.volumes.values(), calendar, inputs.missing, rule, warn)
    return {name: MeterFeed(files, name, role, rule) for name, role in roles.items()}


class _MeterFiles:
    def __init__(
        self,
        inputs: Inputs,
        calendar: Calendar,
        households: list[Membership],
        warn: Warn,
        follow: bool,
    ) -> None:
        self._inputs = inputs
        self._calendar = calendar
        self._households = households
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
        downloads = read_downloads(inputs, self.warn, times, growing=self.follow)
        return {
            household.name: metered(
                household.fitted_to(downloads),
                downloads,
                calendar,
                inputs.max_kw,
                self.warn,
                estimate=inputs.missing == "estimate",
            )
            for household in self._households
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


def _households(
    inputs: Inputs, calendar: Calendar, roles: Mapping[str, Role], warn: Warn
) -> list[Membership]:
    if not inputs.members:
        return list(one_meter_each(roles).values())
    local = LocalTime.of(inputs.timezone, [calendar.zone])
    listed = read_members(inputs, local, warn)
    if absent := sorted(roles.keys() - listed.keys()):
        raise InputError(
            Problem(
                "community.rows_missing", Place(inputs.members, option="members"), households=absent
            )
        )
    return [listed[name] for name in sorted(roles)]
