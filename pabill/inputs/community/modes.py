"""All that the billing rule decides of the inputs: trades, roles, and the prices it needs."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from pabill.billing.community import Calendar, Community, HouseholdVolumes, Role, Rule
from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.community.allocation import compare_allocations
from pabill.inputs.community.given_prices import GivenPrices
from pabill.inputs.community.memberships import Membership
from pabill.inputs.community.readings import Readings
from pabill.inputs.community.trades import Trades, simple_market, traded_by_cycle
from pabill.inputs.community.volumes import Volumes
from pabill.problems import Place, Problem, Warn


class Participants(Protocol):
    """A period's households. A mode asks only for what it needs, so the rest is never read."""

    @property
    def calendar(self) -> Calendar: ...

    @property
    def memberships(self) -> Sequence[Membership]: ...

    @property
    def trades(self) -> Trades: ...

    @property
    def day_before(self) -> Mapping[str, Ints]:
        """Each one's net import of 24 hours before each cycle."""


@dataclass(frozen=True)
class Mode(ABC):
    """By default trades are made ahead, and a household is billed for its net volume."""

    rule: Rule
    warn: Warn

    @abstractmethod
    def roles(self, participants: Participants, volumes: Mapping[str, Volumes]) -> dict[str, Role]:
        """As the memberships say, or else as the volumes and the trades show."""

    @abstractmethod
    def traded(self, participants: Participants, roles: Mapping[str, Role]) -> dict[str, Ints]:
        """Wh of net purchases in each cycle. It is empty if nothing is traded."""

    @abstractmethod
    def check_platform(self, *, has_readings: bool) -> None:
        """Refuse a trading platform that lacks what it needs, or holds what it must not see."""

    def billed(
        self, volumes: Volumes, name: str, role: Role, traded: Ints | None = None
    ) -> HouseholdVolumes:
        return volumes.netted(name, role, traded)

    def loses_export(self, volumes: Volumes, role: Role) -> bool:
        """Whether a household in this role would export without being paid."""
        return False

    def check_allocations(
        self,
        community: Community,
        memberships: Sequence[Membership],
        readings: Readings,
        max_kw: int,
    ) -> Community:
        """For readings that come with the grid operator's figures for the energy shared."""
        place = Place(option="rule")
        self.warn(Problem("community.allocation_without_sharing", place, rule=self.rule))
        return community

    def note_communitys_file(self) -> None:
        """For readings that a grid operator sent to the community as such."""
        self.warn(Problem("community.rest_billed_twice", Place(option="shared_only")))


class _ListedTrades(Mode):
    def roles(self, participants: Participants, volumes: Mapping[str, Volumes]) -> dict[str, Role]:
        sellers = participants.trades.sellers(participants.calendar)
        return _roles(participants.memberships, volumes, sellers)

    def traded(self, participants: Participants, roles: Mapping[str, Role]) -> dict[str, Ints]:
        calendar = participants.calendar
        present = {one.name: one.present(calendar) for one in participants.memberships}
        return traded_by_cycle(participants.trades, calendar, present, self.warn)

    def check_platform(self, *, has_readings: bool) -> None:
        """It has the trades, and passes any readings over."""


class _SimpleMarket(Mode):
    def roles(self, participants: Participants, volumes: Mapping[str, Volumes]) -> dict[str, Role]:
        sellers = {name for name, net in participants.day_before.items() if net.min() < 0}
        return _roles(participants.memberships, volumes, sellers)

    def traded(self, participants: Participants, roles: Mapping[str, Role]) -> dict[str, Ints]:
        return simple_market(participants.day_before, roles)

    def check_platform(self, *, has_readings: bool) -> None:
        if not has_readings:
            raise InputError(Problem("community.platform_has_no_trades", Place(option="trades")))


class _Sharing(Mode):
    """Nothing is traded, and import and export are billed apart."""

    def roles(self, participants: Participants, volumes: Mapping[str, Volumes]) -> dict[str, Role]:
        roles = _roles(participants.memberships, volumes, sellers=())
        for name, role in roles.items():
            if self.loses_export(volumes[name], role):
                roles[name] = Role.PROSUMER
                place = Place(option="members")
                self.warn(Problem("community.billed_as_prosumer", place, household=name))
        return roles

    def traded(self, participants: Participants, roles: Mapping[str, Role]) -> dict[str, Ints]:
        return {}

    def check_platform(self, *, has_readings: bool) -> None:
        if has_readings:
            raise InputError(Problem("community.platform_has_readings", Place(option="readings")))

    def billed(
        self, volumes: Volumes, name: str, role: Role, traded: Ints | None = None
    ) -> HouseholdVolumes:
        imported, exported = (array("q", flow.tobytes()) for flow in volumes.flows)
        return replace(volumes.netted(name, role, traded), registers=(imported, exported))

    def loses_export(self, volumes: Volumes, role: Role) -> bool:
        return role is Role.CONSUMER and volumes.exports

    def check_allocations(
        self,
        community: Community,
        memberships: Sequence[Membership],
        readings: Readings,
        max_kw: int,
    ) -> Community:
        return compare_allocations(
            community, self.rule, memberships, readings, max_kw=max_kw, warn=self.warn
        )

    def note_communitys_file(self) -> None:
        if self.rule is not Rule.SHARED_ONLY:
            super().note_communitys_file()


def mode_of(rule: Rule, warn: Warn, *, has_trades: bool = False) -> Mode:
    refuse_needless_trades(rule, has_trades=has_trades)
    if rule.shares:
        return _Sharing(rule, warn)
    return _ListedTrades(rule, warn) if has_trades else _SimpleMarket(rule, warn)


def takes_trades(rule: Rule) -> bool:
    return not rule.shares


def refuse_needless_trades(rule: Rule, *, has_trades: bool) -> None:
    if has_trades and not takes_trades(rule):
        raise InputError(Problem("community.trades_under_sharing", Place(option="trades")))


def required_prices(rule: Rule) -> Sequence[str]:
    """The fields of `GivenPrices` that the rule bills with."""
    return ("p2p",) if rule is Rule.SHARED_ONLY else GivenPrices._fields


def _roles(
    memberships: Sequence[Membership], volumes: Mapping[str, Volumes], sellers: Collection[str]
) -> dict[str, Role]:
    def shown(name: str) -> Role:
        return Role.PROSUMER if volumes[name].exports or name in sellers else Role.CONSUMER

    return {one.name: one.role or shown(one.name) for one in memberships}
