"""Putting a community together from values, whether they were read from files or stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

from pabill.billing.community import Calendar, Community, Role, Rule
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.community.choices import Choices
from pabill.inputs.community.gaps import report_gaps
from pabill.inputs.community.memberships import (
    Membership,
    one_meter_each,
    refuse_repeated_names,
    refuse_shared_meters,
    refuse_unlisted_meters,
)
from pabill.inputs.community.modes import mode_of
from pabill.inputs.community.period import choose_calendar
from pabill.inputs.community.prices import PriceList, prices_by_cycle
from pabill.inputs.community.readings import Readings
from pabill.inputs.community.trades import Trades
from pabill.inputs.community.volumes import day_before, metered, pieces_of
from pabill.inputs.formats.series import Flow
from pabill.problems import Place, Problem, Warn


def assemble_community(
    readings: Readings,
    *,
    memberships: Sequence[Membership] | None = None,
    prices: PriceList,
    trades: Trades | None = None,
    rule: Rule,
    choices: Choices,
    warn: Warn,
) -> Community:
    """Raises InputError rather than guess or drop anything.

    Without `memberships`, each meter is a household. Without `trades`, a rule that trades ahead
    has the simple market, which bids from the readings of the day before.
    """
    warn = once_each(warn)
    mode = mode_of(rule, warn, has_trades=trades is not None)
    memberships = _checked(memberships, readings, choices.times)
    calendar = _calendar(memberships, readings, trades, choices)
    memberships = _members_during(memberships, calendar, warn)
    _note_idle_amendments(readings, calendar, warn)

    estimate = choices.missing == "estimate"
    volumes = {
        one.name: metered(one, readings, calendar, choices.max_kw, warn, estimate=estimate)
        for one in memberships
    }
    report_gaps(volumes.values(), calendar, choices.missing, rule, warn)
    cycle_prices = prices_by_cycle(prices, calendar, rule, warn)

    participants = _Participants(
        calendar=calendar,
        memberships=memberships,
        readings=readings,
        given_trades=trades,
        max_kw=choices.max_kw,
        warn=warn,
    )
    roles = mode.roles(participants, volumes)
    traded = mode.traded(participants, roles)
    members = []
    for membership in memberships:
        name = membership.name
        _note_absent_flow(membership, roles[name], readings, warn)
        billed = mode.billed(volumes[name], name, roles[name], traded.get(name))
        meters = dict.fromkeys(spell.meter for spell in membership.spells)
        members.append(replace(billed, meters=list(meters)))

    community = Community(calendar, members, cycle_prices)
    if any(readings.active_times(meter) is not None for meter in readings.meters):
        mode.note_communitys_file()
    if readings.allocations:
        community = mode.check_allocations(community, memberships, readings, choices.max_kw)
    return community


@dataclass(frozen=True, kw_only=True)
class _Participants:
    calendar: Calendar
    memberships: Sequence[Membership]
    readings: Readings
    given_trades: Trades | None
    max_kw: int
    warn: Warn

    @property
    def trades(self) -> Trades:
        assert self.given_trades is not None  # only the mode that was chosen for them asks
        return self.given_trades

    @cached_property
    def day_before(self) -> dict[str, Ints]:
        return {
            one.name: day_before(one, self.readings, self.calendar, self.max_kw, self.warn)
            for one in self.memberships
        }


def _checked(
    memberships: Sequence[Membership] | None, readings: Readings, times: range
) -> list[Membership]:
    """In order of name, which is the order of the roster."""
    if memberships is None:
        memberships = one_meter_each(readings.meters)
    refuse_repeated_names(memberships)
    refuse_shared_meters(memberships)
    refuse_unlisted_meters(memberships, readings, times)
    return [one.fitted_to(readings) for one in sorted(memberships, key=attrgetter("name"))]


def _calendar(
    memberships: Sequence[Membership], readings: Readings, trades: Trades | None, choices: Choices
) -> Calendar:
    billed = [
        piece
        for membership in memberships
        for spell in membership.spells
        for piece in pieces_of(spell, readings, choices.times)
        if len(piece)
    ]
    return choose_calendar(choices, billed, trades.step if trades else None)


def _members_during(
    memberships: list[Membership], calendar: Calendar, warn: Warn
) -> list[Membership]:
    members = []
    for membership in memberships:
        if membership.present(calendar).any():
            members.append(membership)
        else:
            warn(Problem("community.not_a_member", household=membership.name))
    return members


def _note_idle_amendments(readings: Readings, calendar: Calendar, warn: Warn) -> None:
    for path, pieces in readings.amendments.items():
        if not any(len(piece.during(range(calendar.start, calendar.end))) for piece in pieces):
            warn(Problem("community.amends_nothing", Place(path, option="amend")))


def _note_absent_flow(membership: Membership, role: Role, readings: Readings, warn: Warn) -> None:
    """Several operators deliver each direction as a file of its own, which is easily forgotten."""
    if all(readings.active_times(spell.meter) is not None for spell in membership.spells):
        return  # a community's own file lists every metering point that takes part
    flows = {
        Flow.EXPORT if spell.feeds_in else piece.flow
        for spell in membership.spells
        for piece in readings.meters.get(spell.meter, [])
    }
    for flow in (Flow.IMPORT, Flow.EXPORT) if role is Role.PROSUMER else (Flow.IMPORT,):
        if flows and flow not in flows:
            warn(Problem("community.flow_counts_as_zero", flow=flow, household=membership.name))


def once_each(warn: Warn) -> Warn:
    """The same readings can be gone through twice, as bids and as volumes."""
    said = set()

    def warn_once(problem: Problem) -> None:
        if (text := str(problem)) not in said:
            said.add(text)
            warn(problem)

    return warn_once
