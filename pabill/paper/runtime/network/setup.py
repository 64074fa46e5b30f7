"""The agents of one enrolled folder, each given only its own inputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pabill.billing.community import Calendar
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.paper.protocol.meter import Feed
from pabill.paper.protocol.platform import Clearing
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.limits import most_wh_at
from pabill.paper.runtime.network.cards import Card
from pabill.paper.runtime.network.roster import Directory
from pabill.paper.runtime.stores import StoreFile
from pabill.paper.runtime.wiring import Agents, Wiring
from pabill.problems import Place, Problem, Warn
from pabill.workers import available_cores


def period_folder(party_folder: Path, period: int) -> Path:
    return party_folder / f"period-{period}"


@dataclass(kw_only=True)
class PartySetup:
    period: PublicPeriod
    calendar: Calendar
    directory: Directory
    card: Card
    accounts: list[SigningKey]
    folder: Path
    """The period's, within the party's."""
    store: StoreFile
    agent_types: AgentTypes
    inputs: Inputs
    follow: bool
    language: str | None
    warn: Warn
    _look_for_rows: Callable[[], None] | None = None

    def refresh(self) -> None:
        if self._look_for_rows:
            self._look_for_rows()

    def agents(self) -> Agents:
        self._refuse_needless_inputs()
        wiring, store = self._wiring, self.store
        agents: Agents = {}
        match self.card.kind:
            case "referee":
                agents = wiring.referee(self.accounts[0], store, self.directory.entries)
            case "supplier":
                most_wh = most_wh_at(self.inputs.max_kw, self.calendar)
                agents = wiring.supplier(self.accounts[0], store, most_wh)
            case "platform":
                agents = wiring.platform(self.accounts[0], store, self._clearing())
            case "gateway":
                agents = wiring.gateway(self.accounts[0], store)
            case "meter":
                hosted = zip(self.accounts, self._numbers, self._feeds(), strict=True)
                for account, number, feed in hosted:
                    agents |= wiring.meter(account, store, number, feed)
            case "household":
                for account, number in zip(self.accounts, self._numbers, strict=True):
                    agents |= wiring.household(account, store, number)
        return agents

    def receipts(self) -> dict[int, Path]:
        """By roster number, where each of its households keeps its receipt."""
        return {number: self._wiring.receipt_path(number) for number in self._numbers}

    @cached_property
    def _wiring(self) -> Wiring:
        return Wiring(
            period=self.period,
            agent_types=self.agent_types,
            folder=self.folder,
            names=self.directory.names,
            threads=available_cores(),
        )

    @property
    def _numbers(self) -> list[int]:
        """The roster numbers of its households or meters."""
        return [self.directory.number_of(identity.name) for identity in self.card.identities]

    def _clearing(self) -> Clearing:
        from pabill.inputs.community.parties import load_market

        names, roles = self.directory.names, self.directory.roles
        market = load_market(self.inputs, self.calendar, roles, self.warn, self.period.terms.rule)
        return lambda cycle: (market.prices[cycle], [market.traded[name][cycle] for name in names])

    def _feeds(self) -> Sequence[Feed]:
        from pabill.inputs.community.parties import meter_feeds

        if not self.inputs.readings:
            raise InputError(Problem("network.readings_missing", Place(option="readings")))
        everyone = self.directory.roles
        roles = {identity.name: everyone[identity.name] for identity in self.card.identities}
        rule = self.period.terms.rule
        feeds = meter_feeds(self.inputs, self.calendar, roles, self.warn, rule, follow=self.follow)
        if self.follow:
            self._look_for_rows = next(iter(feeds.values())).refresh
        return [feeds[name] for name in roles]

    def _refuse_needless_inputs(self) -> None:
        kind = self.card.kind
        given = [name for name in ("readings", "amend", "trades") if getattr(self.inputs, name)]
        if given and kind not in ("meter", "platform"):
            raise InputError(
                Problem("network.volumes_not_wanted", Place(option=given[0]), kind=kind)
            )
        if self.follow and kind != "meter":
            raise InputError(
                Problem("network.follow_not_wanted", Place(option="follow"), kind=kind)
            )
