"""From an operator's files to the community that is billed."""

from array import array
from collections.abc import Callable

import numpy as np

from pabill.billing.community import Calendar, Community, Member, Role
from pabill.errors import InputError
from pabill.inputs.arrays import Flags, Ints
from pabill.inputs.documents import Warn
from pabill.inputs.downloads import Downloads, read_downloads
from pabill.inputs.gaps import report_gaps
from pabill.inputs.members import Household, one_meter_each, read_members
from pabill.inputs.options import Inputs
from pabill.inputs.period import choose_calendar, requested_times, rough_times
from pabill.inputs.prices import flat_prices, prices_by_cycle
from pabill.inputs.series import Flow
from pabill.inputs.trades import read_trades, simple_market, traded_by_cycle
from pabill.inputs.volumes import Volumes, day_before, metered, pieces_of
from pabill.inputs.zones import LocalTime


def load_community(inputs: Inputs, warn: Callable[[str], None]) -> Community:
    """Read and check every file. Raises InputError rather than guess or drop anything."""
    warn = once_each(warn)
    flat_prices(inputs)  # a slip in the flags is reported before the long reading
    downloads = read_downloads(inputs, warn, rough_times(inputs))
    local = LocalTime.of(inputs.timezone, downloads.zones)
    requested = requested_times(inputs, local)
    households = _households(inputs, downloads, local, requested, warn)
    trades = read_trades(str(inputs.trades), inputs, warn) if inputs.trades else None

    readings = [
        piece
        for household in households
        for spell in household.spells
        for piece in pieces_of(spell, downloads, requested)
        if len(piece)
    ]
    calendar = choose_calendar(inputs, local, readings, trades.step if trades else None)
    present = _presence(households, calendar, warn)
    households = [household for household in households if household.name in present]

    volumes = {
        one.name: metered(one, downloads, calendar, inputs.max_kw, warn) for one in households
    }
    gaps = {meter: cycles for one in volumes.values() for meter, cycles in one.gaps.items()}
    report_gaps(gaps, calendar, inputs.missing, warn)
    prices = prices_by_cycle(inputs, calendar, warn)
    if trades:
        roles = _roles(households, volumes, trades.sellers(calendar))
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
    members = [
        _member(name, role, volumes[name], traded[name], present[name])
        for name, role in roles.items()
    ]
    return Community(calendar, members, prices)


def _households(
    inputs: Inputs, downloads: Downloads, local: LocalTime, requested: range, warn: Warn
) -> list[Household]:
    if not inputs.members:
        return list(one_meter_each(downloads.meters).values())
    households = list(read_members(str(inputs.members), inputs, local, warn).values())
    listed = {spell.meter for household in households for spell in household.spells}
    unknown = []
    for meter in sorted(downloads.meters.keys() - listed):
        pieces = (piece.during(requested) for piece in downloads.meters[meter])
        if piece := next(filter(len, pieces), None):
            unknown.append(f"  {meter} ({piece.place(0)})")
    if unknown:
        raise InputError(
            f"the readings name an unknown household or meter; add each to {inputs.members}, "
            "under 'household' or 'meter', or take its readings out:\n" + "\n".join(unknown)
        )
    return households


def _presence(households: list[Household], calendar: Calendar, warn: Warn) -> dict[str, Flags]:
    present = {}
    for household in households:
        if (cycles := household.present(calendar)).any():
            present[household.name] = cycles
        else:
            warn(f"{household.name} is not a member during this period, and gets no statement")
    return present


def _roles(
    households: list[Household], volumes: dict[str, Volumes], sellers: set[str]
) -> dict[str, Role]:
    def shown(name: str) -> Role:
        return Role.PROSUMER if volumes[name].exports or name in sellers else Role.CONSUMER

    return {household.name: household.role or shown(household.name) for household in households}


def _note_absent_flow(household: Household, role: Role, downloads: Downloads, warn: Warn) -> None:
    """Several operators deliver each direction as a file of its own, which is easily forgotten."""
    flows = {
        Flow.EXPORT if spell.feeds_in else piece.flow
        for spell in household.spells
        for piece in downloads.meters.get(spell.meter, [])
    }
    for flow in (Flow.IMPORT, Flow.EXPORT) if role is Role.PROSUMER else (Flow.IMPORT,):
        if flows and flow not in flows:
            warn(
                f"no file gives the {flow} of {household.name}, so it counts as zero; if that "
                "comes as a separate download, add it and its row in the members table"
            )


def _member(name: str, role: Role, volumes: Volumes, traded: Ints, present: Flags) -> Member:
    cycles = np.flatnonzero(present)
    active = range(int(cycles[0]), int(cycles[-1]) + 1)
    return Member(
        name,
        role,
        metered=own_direction(np.where(volumes.missing, traded, volumes.net), role),
        traded=own_direction(traded, role),
        gaps=frozenset(np.flatnonzero(volumes.missing).tolist()),
        estimated=frozenset(np.flatnonzero(volumes.estimated).tolist()),
        active=None if len(active) == len(present) else active,
    )


def own_direction(net_import: Ints, role: Role) -> "array[int]":
    return array("q", (role.sign * net_import).tobytes())


def once_each(warn: Warn) -> Warn:
    """The same readings can be gone through twice, as bids and as volumes."""
    said = set()

    def warn_once(message: str) -> None:
        if message not in said:
            said.add(message)
            warn(message)

    return warn_once
