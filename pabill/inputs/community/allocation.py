"""Comparing the energy that we find shared with the grid operator's own allocation."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from pabill.billing.community import Calendar, Community, Role, Rule
from pabill.billing.points import FLOWS, volumes_of
from pabill.billing.statements import price_in_the_clear, shared_by_cycle
from pabill.billing.units import SCALE, volume_text
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, first
from pabill.inputs.cells.zones import time_text
from pabill.inputs.community.downloads import Downloads
from pabill.inputs.community.members import Membership
from pabill.inputs.community.volumes import metered
from pabill.problems import Warn

_ROUNDING_WH = 3
"""In a cycle. Both figures are rounded to whole Wh, and so are the readings behind ours."""
_MOST_LISTED = 10


def compare_allocations(
    community: Community,
    rule: Rule,
    households: Sequence[Membership],
    downloads: Downloads,
    max_kw: int,
    warn: Warn,
) -> None:
    if not rule.shares:
        warn(
            "the readings come with the grid operator's allocation of shared energy, but "
            f"--rule {rule} bills trades made ahead. To bill what was shared, give --rule shared."
        )
        return
    calendar, cycles, lines = community.calendar, price_in_the_clear(community, rule), []
    for member, household in zip(community.members, households, strict=True):
        for point in volumes_of(member, rule):
            try:
                theirs, given = _allocated(household, point.side, downloads, calendar, max_kw, warn)
            except InputError as error:
                warn(f"the grid operator's allocation cannot be compared with ours: {error}")
                continue
            scaled = np.array(shared_by_cycle(point, cycles), object) * given
            differs = given & (abs((scaled // SCALE).astype(np.int64) - theirs) > _ROUNDING_WH)
            if (cycle := first(differs)) is not None:
                ours = volume_text(Fraction(scaled.sum(), SCALE))
                since = time_text(calendar.start_of(cycle), calendar.zone)
                lines.append(
                    f"  {member.name}, {FLOWS[point.side]}: {ours} kWh here and "
                    f"{volume_text(int(theirs.sum()))} there; {differs.sum():,} of the cycles "
                    f"differ, from {since}"
                )
    if lines:
        more = [f"  and {len(lines) - _MOST_LISTED:,} more"] * (len(lines) > _MOST_LISTED)
        warn(
            "the energy shared differs from the grid operator's own allocation, by which your "
            "members' suppliers bill the rest. PA-Bill shares in proportion to use in each cycle. "
            "Before you send these bills, see whether a metering point is left out, a reading is "
            "amended or estimated, --cycle is longer than the readings, or the community has a "
            "static key:\n" + "\n".join([*lines[:_MOST_LISTED], *more])
        )


def _allocated(
    household: Membership,
    side: Role,
    downloads: Downloads,
    calendar: Calendar,
    max_kw: int,
    warn: Warn,
) -> tuple[Ints, Flags]:
    """The operator's Wh for one point, and the cycles in which it gives them for every meter."""
    flow = FLOWS[side]
    spells = [
        spell
        for spell in household.spells
        if any(piece.flow == flow for piece in downloads.meters.get(spell.meter, []))
    ]
    figures = {
        spell.meter: [one for one in downloads.allocations.get(spell.meter, []) if one.flow == flow]
        for spell in spells
    }
    theirs = metered(replace(household, spells=spells), Downloads(figures), calendar, max_kw, warn)
    return theirs.flows.sum(axis=0), theirs.present & ~theirs.missing
