"""A household's metered volume in each cycle, out of its meters' readings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pabill.billing.community import Calendar
from pabill.billing.market import BID_LAG_SECONDS
from pabill.errors import InputError
from pabill.inputs.arrays import Flags, Ints, first, totals
from pabill.inputs.documents import Warn
from pabill.inputs.downloads import Downloads
from pabill.inputs.energy import MAX_ENERGY, to_wh
from pabill.inputs.intervals import duration_text
from pabill.inputs.members import Household, Spell
from pabill.inputs.meters import Meter, assemble
from pabill.inputs.series import Flow, Series
from pabill.inputs.zones import time_text

_FILES_NAMED = 3


@dataclass(frozen=True)
class Volumes:
    net: Ints
    """Wh of net import; zero where `missing`, and outside the household's dates."""
    estimated: Flags
    gaps: dict[str, Flags]
    """The cycles that each meter lacks, under a description of it for the user."""
    missing: Flags
    overtaken: Flags
    """Missing from a meter that has gone on to later rows."""
    exports: bool


def pieces_of(spell: Spell, downloads: Downloads, times: range) -> Iterator[Series]:
    """What the files hold for a spell within `times`."""
    shared = range(max(times.start, spell.times.start), min(times.stop, spell.times.stop))
    pieces = downloads.meters.get(spell.meter, []) if shared else []
    turn = spell.feeds_in and all(piece.flow is Flow.IMPORT for piece in pieces)
    for piece in pieces:
        yield replace(piece.during(shared), flow=Flow.EXPORT) if turn else piece.during(shared)


def metered(
    household: Household, downloads: Downloads, calendar: Calendar, max_kw: int, warn: Warn
) -> Volumes:
    count = calendar.cycles
    edges = np.arange(calendar.start, calendar.end + 1, calendar.cycle_seconds)
    energy = np.zeros(count, np.int64)
    estimated, missing, overtaken = np.zeros((3, count), np.bool_)
    gaps: dict[str, Flags] = {}
    exports = False
    for spell in household.spells:
        lacking = np.diff(np.clip(edges, spell.times.start, spell.times.stop))
        if pieces := list(pieces_of(spell, downloads, range(calendar.start, calendar.end))):
            meter = assemble(pieces, max_kw, calendar.zone, warn)
            known = meter.known
            cycles = _cycles_of(meter, spell, calendar)[known]
            energy += totals(cycles, (meter.imports.energy - meter.exports.energy)[known], count)
            if (cycle := first(abs(energy) > MAX_ENERGY)) is not None:
                raise InputError(
                    f"{household.name}'s meters add up to more than can be billed at "
                    f"{time_text(calendar.start_of(cycle), calendar.zone)}; check their units"
                )
            lacking -= totals(cycles, meter.imports.seconds[known], count)
            estimated[cycles[meter.estimated[known]]] = True
            exports = exports or bool((meter.exports.energy > 0).any())
        if (short := lacking > 0).any():
            everything = downloads.meters.get(spell.meter, [])
            label = _describe(household, spell, everything)
            gaps[label] = gaps.get(label, short) | short
            missing |= short
            latest = max((int(one.starts.max()) for one in everything if len(one)), default=0)
            overtaken |= short & (edges[1:] <= latest)
    net = np.where(missing, 0, to_wh(energy))
    return Volumes(net, estimated & ~missing, gaps, missing, overtaken, exports)


def day_before(
    household: Household, downloads: Downloads, calendar: Calendar, max_kw: int, warn: Warn
) -> Ints:
    """Its net import of 24 hours before each cycle; nothing without a reading, or once it left."""
    shifted = replace(calendar, start=calendar.start - BID_LAG_SECONDS)
    earlier = metered(household, downloads, shifted, max_kw, warn)
    return np.where(household.present(calendar), earlier.net, 0)


def _cycles_of(meter: Meter, spell: Spell, calendar: Calendar) -> Ints:
    """Each reading's cycle. A reading is never divided, since that would be a guess."""
    rows = meter.imports
    cycles = (rows.starts - calendar.start) // calendar.cycle_seconds
    across_cycles = rows.ends > calendar.start + (cycles + 1) * calendar.cycle_seconds
    across_dates = (rows.starts < spell.times.start) | (rows.ends > spell.times.stop)
    if (row := first(across_cycles | across_dates)) is None:
        return cycles
    if rows.seconds[row] > calendar.cycle_seconds:
        cause = f"is longer than a cycle of {duration_text(calendar.cycle_seconds)}; "
        cause += "give a longer --cycle, or download finer readings"
    elif across_cycles[row]:
        cause = "lies in two cycles; check its time, --from and --timezone"
    else:
        cause = f"lies across a date given in {spell.place}; move that to the start of a reading"
    raise InputError(
        f"{rows.place(row)}: {rows.meter}'s reading of {duration_text(rows.seconds[row])} from "
        f"{time_text(rows.starts[row], calendar.zone)} {cause}"
    )


def _describe(household: Household, spell: Spell, pieces: list[Series]) -> str:
    files = list(dict.fromkeys(str(piece.files[0]) for piece in pieces if len(piece)))
    named = ", ".join(files[:_FILES_NAMED]) + (", …" if len(files) > _FILES_NAMED else "")
    meter = "" if spell.meter == household.name else f"meter {spell.meter}, "
    return f"{household.name} ({meter}in {named or 'no file'})"
