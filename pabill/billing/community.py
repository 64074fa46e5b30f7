"""What is billed: who the households are, and what they traded and metered in each cycle."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from enum import StrEnum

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


@dataclass(frozen=True)
class Prices:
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

    def start_of(self, cycle: int) -> int:
        return self.start + cycle * self.cycle_seconds

    def local_time(self, cycle: int) -> datetime:
        return datetime.fromtimestamp(self.start_of(cycle), self.zone)


@dataclass(frozen=True)
class Member:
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


@dataclass(frozen=True)
class Community:
    """One period's inputs. A member's place in `members` is its number on the roster."""

    calendar: Calendar
    members: Sequence[Member]
    prices: Sequence[Prices]
