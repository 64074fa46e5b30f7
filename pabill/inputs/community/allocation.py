"""Comparing the energy that we find shared with the grid operator's own allocation."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from pabill.billing.community import Calendar, Community, Role, Rule
from pabill.billing.points import FLOWS, volumes_of
from pabill.billing.statements import price_in_the_clear, shared_by_cycle
from pabill.billing.units import SCALE, volume_text
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, first
from pabill.inputs.community.memberships import Membership
from pabill.inputs.community.readings import Readings
from pabill.inputs.community.volumes import metered
from pabill.problems import Problem, Warn

_ROUNDING_WH = 3
"""In a cycle. Both figures are rounded to whole Wh, and so are the readings behind ours."""


def compare_allocations(
    community: Community,
    rule: Rule,
    memberships: Sequence[Membership],
    readings: Readings,
    *,
    max_kw: int,
    warn: Warn,
) -> Community:
    """Returns the community with those households marked whose figures differ."""
    calendar = community.calendar
    cycles = price_in_the_clear(community, rule)
    differences = []
    for member, membership in zip(community.members, memberships, strict=True):
        for point in volumes_of(member, rule):
            try:
                theirs, given = _allocated(
                    membership, point.side, readings, calendar, max_kw=max_kw, warn=warn
                )
            except InputError as error:
                warn(
                    Problem(
                        "community.allocation_not_comparable",
                        error.problem.place,
                        cause=error.problem,
                    )
                )
                continue
            scaled = np.array(shared_by_cycle(point, cycles), object) * given
            differs = given & (abs((scaled // SCALE).astype(np.int64) - theirs) > _ROUNDING_WH)
            if (cycle := first(differs)) is not None:
                differences.append(
                    Problem(
                        "community.point_differs",
                        household=member.name,
                        flow=FLOWS[point.side],
                        our_kwh=Decimal(volume_text(Fraction(scaled.sum(), SCALE))),
                        their_kwh=Decimal(volume_text(int(theirs.sum()))),
                        cycles=int(differs.sum()),
                        first=calendar.local_time(cycle),
                    )
                )
    if differences:
        warn(Problem("community.allocation_differs", points=differences))
    differing = {difference.facts["household"] for difference in differences}
    members = [
        replace(member, differs_from_operator=member.name in differing)
        for member in community.members
    ]
    return replace(community, members=members)


def _allocated(
    membership: Membership,
    side: Role,
    readings: Readings,
    calendar: Calendar,
    *,
    max_kw: int,
    warn: Warn,
) -> tuple[Ints, Flags]:
    """The operator's Wh for one point, and the cycles in which it gives them for every meter."""
    flow = FLOWS[side]
    spells = [
        spell
        for spell in membership.spells
        if any(piece.flow == flow for piece in readings.meters.get(spell.meter, []))
    ]
    figures = {
        spell.meter: [one for one in readings.allocations.get(spell.meter, []) if one.flow == flow]
        for spell in spells
    }
    theirs = metered(replace(membership, spells=spells), Readings(figures), calendar, max_kw, warn)
    return theirs.flows.sum(axis=0), theirs.present & ~theirs.missing
