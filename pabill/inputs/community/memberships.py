"""Who is a member, and with which meters at which times."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from pabill.billing.community import Calendar, Role
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags
from pabill.inputs.community.readings import Readings
from pabill.inputs.formats.series import ALL_TIME, overlap
from pabill.problems import Place, Problem


@dataclass(frozen=True)
class Spell:
    """A meter's time with one household, in Unix seconds."""

    meter: str
    times: range = ALL_TIME
    feeds_in: bool = False
    """Whether readings that name no direction are export."""
    place: Place | None = field(default=None, compare=False)
    """Its row in the members table."""


@dataclass
class Membership:
    name: str
    role: Role | None
    """None leaves it to the volumes."""
    spells: list[Spell]

    def present(self, calendar: Calendar) -> Flags:
        """For each cycle, whether it is a member for any of it."""
        starts = np.arange(calendar.start, calendar.end, calendar.cycle_seconds)
        present = np.zeros(calendar.cycles, np.bool_)
        for spell in self.spells:
            ends_after = starts + calendar.cycle_seconds > spell.times.start
            present |= ends_after & (starts < spell.times.stop)
        return present

    def fitted_to(self, readings: Readings) -> "Membership":
        """With one name for each meter, and only the dates that a community's file admits."""
        spells = []
        for spell in self.spells:
            kept = readings.aliases.get(spell.meter)
            if any(other.meter == kept for other in self.spells):
                continue
            stated = readings.active_times(spell.meter)
            if times := spell.times if stated is None else overlap(spell.times, stated):
                spells.append(replace(spell, times=times))
        return replace(self, spells=spells)


def one_meter_each(names: Iterable[str]) -> list[Membership]:
    """Without a members table, each meter is a household."""
    return [Membership(name, None, [Spell(name)]) for name in sorted(names)]


def refuse_shared_meters(memberships: Iterable[Membership]) -> None:
    spells_of = defaultdict(list)
    for membership in memberships:
        for spell in membership.spells:
            spells_of[spell.meter].append(spell)
    for meter, spells in spells_of.items():
        for earlier, later in pairwise(sorted(spells, key=lambda spell: spell.times.start)):
            if later.times.start < earlier.times.stop:
                raise InputError(
                    Problem(
                        "community.meter_billed_twice",
                        earlier.place,
                        other=later.place,
                        meter=meter,
                    )
                )


def refuse_repeated_names(memberships: Iterable[Membership]) -> None:
    for name, count in Counter(membership.name for membership in memberships).items():
        if count > 1:
            raise InputError(Problem("community.household_twice", household=name))


def refuse_unlisted_meters(
    memberships: Iterable[Membership],
    readings: Readings,
    times: range,
    table: str | Path | None = None,
) -> None:
    """Readings within `times` that are nobody's would go unbilled."""
    listed = {spell.meter for membership in memberships for spell in membership.spells}
    unlisted = []
    for meter in sorted(readings.meters.keys() - listed):
        pieces = (piece.during(times) for piece in readings.meters[meter])
        if piece := next(filter(len, pieces), None):
            unlisted.append((meter, piece.place(0)))
    if unlisted:
        place = Place(table, option="members")
        raise InputError(Problem("community.unlisted_meters", place, meters=unlisted))
