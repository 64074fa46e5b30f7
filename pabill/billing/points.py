"""Points: the volumes that are encrypted, checked and rounded on their own.

Under the paper's rules a household is one point, on its role's side. Under sharing it has an
import point on the consumers' side, and a prosumer also has an export point on the other.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pabill.billing.community import SIDES, HouseholdVolumes, Metered, Note, Role, Rule

FLOWS = {Role.CONSUMER: "import", Role.PROSUMER: "export"}
"""What each side's points measure under sharing."""

Unread = Mapping[int, Collection[Role]]
"""By cycle, the sides on which a household was billed without its reading."""


class Points:
    """Point n is household n's first. The export points follow, in roster order."""

    def __init__(self, roles: Sequence[Role], rule: Rule) -> None:
        self.households, self._shares = len(roles), rule.shares
        self.owners = list(range(len(roles)))
        self.sides = [sides_of(role, rule)[0] for role in roles]
        self._owned = [[number] for number in self.owners]
        for number, role in enumerate(roles):
            for side in sides_of(role, rule)[1:]:
                self._owned[number].append(len(self.owners))
                self.owners.append(number)
                self.sides.append(side)

    def __len__(self) -> int:
        return len(self.owners)

    def of(self, household: int) -> Sequence[int]:
        return self._owned[household]

    def flow(self, point: int) -> str:
        """`import` or `export` under sharing; else empty, as a household has but one point."""
        return FLOWS[self.sides[point]] if self._shares else ""


class PointVolumes(NamedTuple):
    """A point's Wh in each cycle, in its side's own direction."""

    side: Role
    metered: Sequence[int]
    traded: Sequence[int]


def sides_of(role: Role, rule: Rule) -> Sequence[Role]:
    """The side of each of a household's points."""
    return SIDES if rule.shares and role is Role.PROSUMER else (role,)


def volumes_of(member: HouseholdVolumes, rule: Rule) -> list[PointVolumes]:
    if not rule.shares:
        return [PointVolumes(member.role, member.metered, member.traded)]
    nothing = bytes(len(member.metered))
    flows = zip(sides_of(member.role, rule), member.flows, strict=False)
    return [PointVolumes(side, metered, nothing) for side, metered in flows]


def readings_of(member: HouseholdVolumes, rule: Rule) -> Callable[[int], Metered]:
    """What its meter has for a cycle."""
    points = volumes_of(member, rule)
    return lambda cycle: Metered([point.metered[cycle] for point in points], member.note(cycle))


def without_readings(member: HouseholdVolumes, rule: Rule, unread: Unread) -> HouseholdVolumes:
    """The household as it was billed, if these readings came too late or did not count."""
    if unread.keys() <= member.gaps:
        return member
    reading, sides = readings_of(member, rule), sides_of(member.role, rule)
    readings = list(map(reading, range(len(member.metered))))
    for cycle in unread.keys() - member.gaps - member.unknown:
        if len(unread[cycle]) == len(sides):
            readings[cycle] = Metered((), Note.MISSING)
        else:  # only under sharing, where a reading that is missing stands as zero
            volumes = zip(sides, readings[cycle].volumes, strict=True)
            counted = [0 if side in unread[cycle] else volume for side, volume in volumes]
            readings[cycle] = Metered(counted, Note.PARTIAL)
    billed = member_from(member.name, member.role, rule, readings, member.traded)
    return replace(billed, meters=member.meters, differs_from_operator=member.differs_from_operator)


def member_from(
    name: str, role: Role, rule: Rule, readings: Sequence[Metered], traded: Sequence[int]
) -> HouseholdVolumes:
    """A household, from what is known of it cycle by cycle."""

    def noted(note: Note) -> frozenset[int]:
        return frozenset(cycle for cycle, each in enumerate(readings) if each.note is note)

    def at(point: int) -> list[int]:
        return [
            stand_in if each.note is Note.MISSING else each.volumes[point]
            for each, stand_in in zip(readings, traded, strict=True)
        ]

    metered, registers = at(0), None
    if rule.shares:
        registers = metered, at(1) if role is Role.PROSUMER else [0] * len(readings)
        metered = [role.sign * (taken - given) for taken, given in zip(*registers, strict=True)]
    inside = [cycle for cycle, each in enumerate(readings) if each.note is not Note.NO_MEMBER]
    active = range(inside[0], inside[-1] + 1) if inside else range(0)
    return HouseholdVolumes(
        name,
        role,
        metered,
        traded,
        gaps=noted(Note.MISSING),
        estimated=noted(Note.FLAGGED),
        active=None if len(active) == len(readings) else active,
        filled=noted(Note.FILLED),
        unknown=noted(Note.UNKNOWN),
        partial=noted(Note.PARTIAL),
        registers=registers,
    )
