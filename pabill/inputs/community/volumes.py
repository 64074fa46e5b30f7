"""A household's metered volume in each cycle, out of its meters' readings."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from pabill.billing.community import Calendar, HouseholdVolumes, Role
from pabill.billing.market import BID_LAG_SECONDS
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, first, totals
from pabill.inputs.cells.columns import option_of
from pabill.inputs.cells.energy import BLANK, MAX_ENERGY, to_wh
from pabill.inputs.cells.intervals import duration
from pabill.inputs.cells.zones import moment
from pabill.inputs.community.estimates import energy_on_like_days, widened
from pabill.inputs.community.memberships import Membership, Spell
from pabill.inputs.community.meters import MeterSeries, combine
from pabill.inputs.community.readings import Readings
from pabill.inputs.formats.series import Flow, Series, overlap
from pabill.problems import Place, Problem, Warn

_VALUES_BY_CHANCE = 4


class MeterLabel(NamedTuple):
    """What a user needs to find a meter's readings."""

    household: str
    meter: str
    files: tuple[str, ...]

    def as_fact(self) -> Problem:
        return Problem(
            "community.meter", household=self.household, meter=self.meter, files=self.files
        )


@dataclass(frozen=True)
class Volumes:
    net: Ints
    """Wh of net import; zero where `missing`, and outside the household's dates."""
    flows: Ints
    """Likewise, a row of Wh of import and a row of export."""
    estimated: Flags
    gaps: dict[MeterLabel, Flags]
    """The cycles that each meter lacks."""
    filled: dict[MeterLabel, Flags]
    """Likewise, those that it lacked and that were estimated."""
    missing: Flags
    overtaken: Flags
    """Missing from a meter that has gone on to later rows."""
    present: Flags
    exports: bool

    def netted(self, name: str, role: Role, traded: Ints | None) -> HouseholdVolumes:
        """`traded` is Wh of net purchases."""
        traded = np.zeros_like(self.net) if traded is None else traded
        cycles = np.flatnonzero(self.present)
        active = range(int(cycles[0]), int(cycles[-1]) + 1) if len(cycles) else range(0)
        return HouseholdVolumes(
            name,
            role,
            metered=own_direction(np.where(self.missing, traded, self.net), role),
            traded=own_direction(traded, role),
            gaps=_cycles_in(self.missing),
            estimated=_cycles_in(self.estimated),
            active=None if len(active) == len(self.present) else active,
            filled=frozenset().union(*map(_cycles_in, self.filled.values())),
        )


@dataclass(frozen=True)
class _MeterCycles:
    """One meter in each cycle. The first two have a row for its import and one for its export."""

    energy: Ints
    lacking: Ints
    """The seconds for which there is no reading."""
    flagged: Flags
    whole: Flags
    """Whether the meter is the household's throughout the cycle."""

    @property
    def short(self) -> Flags:
        return cast(Flags, self.lacking.any(axis=0))


def own_direction(net_import: Ints, role: Role) -> "array[int]":
    return array("q", (role.sign * net_import).tobytes())


def pieces_of(spell: Spell, readings: Readings, times: range) -> Iterator[Series]:
    """What the files hold for a spell within `times`."""
    shared = overlap(times, spell.times)
    pieces = readings.meters.get(spell.meter, []) if shared else []
    turn = spell.feeds_in and all(piece.flow is Flow.IMPORT for piece in pieces)
    for piece in pieces:
        yield replace(piece.during(shared), flow=Flow.EXPORT) if turn else piece.during(shared)


def metered(
    membership: Membership,
    readings: Readings,
    calendar: Calendar,
    max_kw: int,
    warn: Warn,
    *,
    estimate: bool = False,
) -> Volumes:
    count = calendar.cycles
    energy = np.zeros((2, count), np.int64)
    estimated, missing, overtaken = np.zeros((3, count), np.bool_)
    gaps: dict[MeterLabel, Flags] = {}
    filled: dict[MeterLabel, Flags] = {}
    seen: dict[bytes, str] = {}
    for spell in membership.spells:
        meter = _meter_cycles(spell, readings, calendar, max_kw, warn)
        twin = seen.setdefault(meter.energy.tobytes(), spell.meter)
        if twin != spell.meter and len(np.unique(meter.energy)) > _VALUES_BY_CHANCE:
            warn(
                Problem(
                    "community.meters_alike", household=membership.name, one=twin, other=spell.meter
                )
            )
        everything = readings.meters.get(spell.meter, [])
        label = _label(membership, spell, everything)
        lacked = meter.short
        if estimate and lacked.any():
            wide, _ = widened(calendar)
            _fill(meter, _meter_cycles(spell, readings, wide, max_kw, warn), calendar)
        short = meter.short
        for found, cycles in ((gaps, short), (filled, lacked & ~short)):
            if cycles.any():
                found[label] = found.get(label, cycles) | cycles
        energy += meter.energy
        if (cycle := first(energy.max(axis=0) > MAX_ENERGY)) is not None:
            raise InputError(
                Problem(
                    "community.meters_too_large",
                    household=membership.name,
                    start=moment(calendar.start_of(cycle), calendar.zone),
                )
            )
        latest = max((int(one.starts.max()) for one in everything if len(one)), default=0)
        estimated |= meter.flagged
        missing |= short
        overtaken |= short & (_edges(calendar)[1:] <= latest)
    return Volumes(
        net=np.where(missing, 0, to_wh(energy[0] - energy[1])),
        flows=np.where(missing, 0, to_wh(energy)),
        estimated=estimated & ~missing,
        gaps=gaps,
        filled=filled,
        missing=missing,
        overtaken=overtaken,
        present=membership.present(calendar),
        exports=bool(energy[1].any()),
    )


def _meter_cycles(
    spell: Spell, readings: Readings, calendar: Calendar, max_kw: int, warn: Warn
) -> _MeterCycles:
    count = calendar.cycles
    edges = np.clip(_edges(calendar), spell.times.start, spell.times.stop)
    owned: Ints = edges[1:] - edges[:-1]
    energy = np.zeros((2, count), np.int64)
    lacking = np.stack([owned, owned])
    flagged = np.zeros(count, np.bool_)
    if pieces := list(pieces_of(spell, readings, range(calendar.start, calendar.end))):
        combined = combine(pieces, max_kw, calendar.zone, warn)
        cycles = _cycles_of(combined, spell, calendar)
        for row, series in enumerate((combined.imports, combined.exports)):
            known = series.energy != BLANK
            energy[row] = totals(cycles[known], series.energy[known], count)
            lacking[row] -= totals(cycles[known], series.seconds[known], count)
        flagged[cycles[combined.estimated & combined.known]] = True
    return _MeterCycles(energy, lacking, flagged, whole=owned == calendar.cycle_seconds)


def _fill(meter: _MeterCycles, around: _MeterCycles, calendar: Calendar) -> None:
    """Estimate the seconds that are lacking, and keep what was measured beside them."""
    wide, margin = widened(calendar)
    measured = around.whole & (around.lacking == 0)
    for row, cycle in np.argwhere(meter.lacking).tolist():
        estimate = energy_on_like_days(wide, around.energy[row], measured[row], cycle + margin)
        if estimate is not None:
            meter.energy[row, cycle] += (
                estimate * int(meter.lacking[row, cycle]) // wide.cycle_seconds
            )
            meter.lacking[row, cycle] = 0


def _edges(calendar: Calendar) -> Ints:
    return np.arange(calendar.start, calendar.end + 1, calendar.cycle_seconds)


def _cycles_in(flags: Flags) -> frozenset[int]:
    return frozenset(np.flatnonzero(flags).tolist())


def day_before(
    membership: Membership, readings: Readings, calendar: Calendar, max_kw: int, warn: Warn
) -> Ints:
    """Its net import of 24 hours before each cycle; nothing without a reading, or once it left."""
    shifted = replace(calendar, start=calendar.start - BID_LAG_SECONDS)
    earlier = metered(membership, readings, shifted, max_kw, warn)
    return np.where(membership.present(calendar), earlier.net, 0)


def _cycles_of(combined: MeterSeries, spell: Spell, calendar: Calendar) -> Ints:
    """Each reading's cycle. A reading is never divided, since that would be a guess."""
    rows = combined.imports
    cycles = (rows.starts - calendar.start) // calendar.cycle_seconds
    across_cycles = rows.ends > calendar.start + (cycles + 1) * calendar.cycle_seconds
    across_dates = (rows.starts < spell.times.start) | (rows.ends > spell.times.stop)
    if (row := first(across_cycles | across_dates)) is None:
        return cycles
    if rows.seconds[row] > calendar.cycle_seconds:
        cause = Problem(
            "community.longer_than_cycle",
            Place(option="cycle"),
            cycle=duration(calendar.cycle_seconds),
        )
    elif across_cycles[row]:
        cause = Problem("community.in_two_cycles", Place(option="start"))
    else:
        cause = Problem("community.across_members_date", spell.place)
    raise InputError(
        Problem(
            "community.reading_not_divided",
            rows.place(row, option_of(cause)),
            meter=rows.meter,
            length=duration(rows.seconds[row]),
            start=moment(rows.starts[row], calendar.zone),
            cause=cause,
        )
    )


def _label(membership: Membership, spell: Spell, pieces: list[Series]) -> MeterLabel:
    files = dict.fromkeys(str(piece.files[0]) for piece in pieces if len(piece))
    return MeterLabel(membership.name, spell.meter, tuple(files))
