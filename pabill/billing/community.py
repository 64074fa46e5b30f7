"""What is billed: who the households are, and what they traded and metered in each cycle."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from typing import NamedTuple

from pabill.billing.units import Price


class Role(StrEnum):
    CONSUMER = "consumer"
    PROSUMER = "prosumer"

    @property
    def sign(self) -> int:
        """Turns net import into the role's own direction, and a statement into money owed."""
        return 1 if self is Role.CONSUMER else -1


SIDES = (Role.CONSUMER, Role.PROSUMER)
"""The order in which anything held for each side is listed."""


class Rule(StrEnum):
    """How a period is priced, in the contract's order. The last is `--shared-only`."""

    PAPER = "paper"
    BOUNDED = "bounded"
    SHARED = "shared"
    SHARED_ONLY = "shared-only"

    @property
    def shares(self) -> bool:
        """Whether what was metered is shared, with nothing traded ahead."""
        return self in (Rule.SHARED, Rule.SHARED_ONLY)

    @property
    def without_reading(self) -> str:
        """How a cycle with no reading is billed."""
        return "as zero" if self.shares else "at the traded volume"

    @property
    def flag(self) -> str:
        """What `--rule` is given for it."""
        return Rule.SHARED.value if self.shares else self.value


class Note(StrEnum):
    """What is to be said of a household's volumes in one cycle, in the words of its workings."""

    MEASURED = ""
    FLAGGED = "estimated by the grid operator"
    FILLED = "estimated"
    MISSING = "no reading"
    NO_MEMBER = "not a member"
    UNKNOWN = "not known"
    PARTIAL = "import or export not counted"


class Metered(NamedTuple):
    """What a meter has for one cycle: Wh for each of its household's points."""

    volumes: Sequence[int]
    note: Note = Note.MEASURED


@dataclass(frozen=True)
class Prices:
    """A tariff that `--shared-only` was not given stands as `p2p`, and so shows no saving."""

    p2p: Price
    retail: Price
    feed_in: Price


@dataclass(frozen=True)
class Calendar:
    """A period's cycles: all of one length, counted from `start` in Unix seconds."""

    start: int
    cycle_seconds: int
    cycles: int
    zone: tzinfo = UTC
    """Only for showing times."""

    @property
    def end(self) -> int:
        return self.start_of(self.cycles)

    @property
    def dates(self) -> str:
        start, end = (f"{self.local_time(cycle):%Y-%m-%d %H:%M}" for cycle in (0, self.cycles))
        return f"{start} to {end} {self.zone}"

    def start_of(self, cycle: int) -> int:
        return self.start + cycle * self.cycle_seconds

    def local_time(self, cycle: int) -> datetime:
        return datetime.fromtimestamp(self.start_of(cycle), self.zone)


@dataclass(frozen=True)
class HouseholdVolumes:
    """A household's volumes: whole Wh for each cycle, in its role's own direction."""

    name: str
    role: Role
    metered: Sequence[int]
    traded: Sequence[int]
    gaps: frozenset[int] = frozenset()
    """Cycles with no reading. They are billed at the traded volume, which `metered` repeats."""
    estimated: frozenset[int] = frozenset()
    """Cycles with a reading that the grid operator flagged as estimated."""
    active: range | None = None
    """The cycles of its membership, if not all. Outside them both volumes are zero."""
    filled: frozenset[int] = frozenset()
    """Cycles with no reading, which `--missing estimate` filled from like days."""
    unknown: frozenset[int] = frozenset()
    """On a network, cycles whose volumes did not reach the household. They stand as zero."""
    partial: frozenset[int] = frozenset()
    """Cycles in which one of its two points stands as zero, since that side lacked its quorum."""
    registers: tuple[Sequence[int], Sequence[int]] | None = None
    """Its import and its export, where they are not to be netted within a cycle."""
    meters: Sequence[str] = field(default=(), compare=False)
    """As the input files call them."""
    differs_from_operator: bool = field(default=False, compare=False)
    """Whether the grid operator's files allocate it other shared energy than the rule does."""

    @property
    def flows(self) -> tuple[Sequence[int], Sequence[int]]:
        """Its import and its export in each cycle."""
        if self.registers:
            return self.registers
        own = array("q", (volume if volume > 0 else 0 for volume in self.metered))
        other = array("q", (-volume if volume < 0 else 0 for volume in self.metered))
        return (own, other) if self.role is Role.CONSUMER else (other, own)

    def note(self, cycle: int) -> Note:
        if cycle in self.unknown:
            return Note.UNKNOWN
        if cycle in self.gaps:
            return Note.MISSING
        if cycle in self.partial:
            return Note.PARTIAL
        if self.active is not None and cycle not in self.active:
            return Note.NO_MEMBER
        if cycle in self.filled:
            return Note.FILLED
        return Note.FLAGGED if cycle in self.estimated else Note.MEASURED


@dataclass(frozen=True)
class Community:
    """One period's inputs. A member's place in `members` is its number on the roster."""

    calendar: Calendar
    members: Sequence[HouseholdVolumes]
    prices: Sequence[Prices]

    @property
    def roles(self) -> list[Role]:
        return [member.role for member in self.members]

    @property
    def roles_by_name(self) -> dict[str, Role]:
        return {member.name: member.role for member in self.members}
