"""From an operator's files to the community that is billed."""

from dataclasses import replace

from pabill.billing.community import Calendar, Community, Role, Rule
from pabill.errors import InputError
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.allocation import compare_allocations
from pabill.inputs.community.downloads import Downloads, read_downloads
from pabill.inputs.community.gaps import report_gaps
from pabill.inputs.community.members import Membership, one_meter_each, read_members
from pabill.inputs.community.period import choose_calendar, requested_times, rough_times
from pabill.inputs.community.prices import flat_prices, prices_by_cycle
from pabill.inputs.community.trades import (
    read_trades,
    refuse_trades,
    simple_market,
    traded_by_cycle,
)
from pabill.inputs.community.volumes import Volumes, day_before, metered, pieces_of
from pabill.inputs.formats.series import Flow
from pabill.inputs.options import Inputs
from pabill.problems import Place, Problem, Warn


def load_community(inputs: Inputs, warn: Warn, rule: Rule = Rule.PAPER) -> Community:
    """Read and check every file. Raises InputError rather than guess or drop anything."""
    warn = once_each(warn)
    refuse_trades(inputs, rule)  # a slip in the flags is reported before the long reading
    flat_prices(inputs, rule)
    downloads = read_downloads(inputs, warn, rough_times(inputs))
    local = LocalTime.of(inputs.timezone, downloads.zones, warn)
    requested = requested_times(inputs, local)
    listed = _households(inputs, downloads, local, requested, warn)
    households = [household.fitted_to(downloads) for household in listed]
    trades = read_trades(str(inputs.trades), inputs, warn) if inputs.trades else None

    readings = [
        piece
        for household in households
        for spell in household.spells
        for piece in pieces_of(spell, downloads, requested)
        if len(piece)
    ]
    calendar = choose_calendar(inputs, local, readings, trades.step if trades else None)
    households = _members_during(households, calendar, warn)
    _note_idle_amendments(downloads, calendar, warn)

    estimate = inputs.missing == "estimate"
    volumes = {
        one.name: metered(one, downloads, calendar, inputs.max_kw, warn, estimate=estimate)
        for one in households
    }
    report_gaps(volumes.values(), calendar, inputs.missing, rule, warn)
    prices = prices_by_cycle(inputs, calendar, rule, warn)
    if rule.shares:
        roles, traded = _roles_in_sharing(households, volumes, warn), {}
    elif trades:
        roles = _roles(households, volumes, trades.sellers(calendar))
        present = {name: its.present for name, its in volumes.items()}
        traded = traded_by_cycle(trades, calendar, present, warn)
    else:
        earlier = {
            one.name: day_before(one, downloads, calendar, inputs.max_kw, warn)
            for one in households
        }
        roles = _roles(households, volumes, {name for name in earlier if earlier[name].min() < 0})
        traded = simple_market(earlier, roles)

    for household in households:
        _note_absent_flow(household, roles[household.name], downloads, warn)
    meters = {one.name: [*dict.fromkeys(spell.meter for spell in one.spells)] for one in households}
    members = [
        replace(volumes[name].member(name, role, rule, traded.get(name)), meters=meters[name])
        for name, role in roles.items()
    ]
    community = Community(calendar, members, prices)
    if downloads.allocations:
        compare_allocations(community, rule, households, downloads, inputs.max_kw, warn)
    return community


def _households(
    inputs: Inputs, downloads: Downloads, local: LocalTime, requested: range, warn: Warn
) -> list[Membership]:
    if not inputs.members:
        return list(one_meter_each(downloads.meters).values())
    households = list(read_members(inputs, local, warn).values())
    listed = {spell.meter for household in households for spell in household.spells}
    unknown = []
    for meter in sorted(downloads.meters.keys() - listed):
        pieces = (piece.during(requested) for piece in downloads.meters[meter])
        if piece := next(filter(len, pieces), None):
            unknown.append((meter, piece.place(0)))
    if unknown:
        raise InputError(
            Problem(
                "community.unlisted_meters", Place(inputs.members, option="members"), meters=unknown
            )
        )
    return households


def _members_during(
    households: list[Membership], calendar: Calendar, warn: Warn
) -> list[Membership]:
    members = []
    for household in households:
        if household.present(calendar).any():
            members.append(household)
        else:
            warn(Problem("community.not_a_member", household=household.name))
    return members


def _note_idle_amendments(downloads: Downloads, calendar: Calendar, warn: Warn) -> None:
    for path, pieces in downloads.amendments.items():
        if not any(len(piece.during(range(calendar.start, calendar.end))) for piece in pieces):
            warn(Problem("community.amends_nothing", Place(path, option="amend")))


def _roles_in_sharing(
    households: list[Membership], volumes: dict[str, Volumes], warn: Warn
) -> dict[str, Role]:
    """Whoever exports has an export point, or its energy would go unpaid."""
    roles = _roles(households, volumes, set())
    for name, role in roles.items():
        if role is Role.CONSUMER and volumes[name].exports:
            roles[name] = Role.PROSUMER
            warn(Problem("community.billed_as_prosumer", Place(option="members"), household=name))
    return roles


def _roles(
    households: list[Membership], volumes: dict[str, Volumes], sellers: set[str]
) -> dict[str, Role]:
    def shown(name: str) -> Role:
        return Role.PROSUMER if volumes[name].exports or name in sellers else Role.CONSUMER

    return {household.name: household.role or shown(household.name) for household in households}


def _note_absent_flow(household: Membership, role: Role, downloads: Downloads, warn: Warn) -> None:
    """Several operators deliver each direction as a file of its own, which is easily forgotten."""
    if all(downloads.membership(spell.meter) is not None for spell in household.spells):
        return  # a community's own file lists every metering point that takes part
    flows = {
        Flow.EXPORT if spell.feeds_in else piece.flow
        for spell in household.spells
        for piece in downloads.meters.get(spell.meter, [])
    }
    for flow in (Flow.IMPORT, Flow.EXPORT) if role is Role.PROSUMER else (Flow.IMPORT,):
        if flows and flow not in flows:
            warn(Problem("community.flow_counts_as_zero", flow=flow, household=household.name))


def once_each(warn: Warn) -> Warn:
    """The same readings can be gone through twice, as bids and as volumes."""
    said = set()

    def warn_once(problem: Problem) -> None:
        if (text := str(problem)) not in said:
            said.add(text)
            warn(problem)

    return warn_once
