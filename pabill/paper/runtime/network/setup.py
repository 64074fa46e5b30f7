"""The agents of one enrolled folder, each given only its own inputs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pabill.billing.community import Calendar, Prices
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.parties import REFEREE, Party
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_json import write_proof_file
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.limits import most_wh_at
from pabill.paper.runtime.network.cards import Card
from pabill.paper.runtime.network.roster import Directory
from pabill.paper.runtime.stores import StoreFile
from pabill.problems import Warn
from pabill.reports.names import file_stems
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
    language: str
    warn: Warn
    _look_for_rows: Callable[[], None] | None = None

    def refresh(self) -> None:
        if self._look_for_rows:
            self._look_for_rows()

    def agents(self) -> dict[Party, Agent]:
        self._refuse_needless_inputs()
        make = getattr(self.agent_types, self.card.kind)
        extras = self._extras()
        return {
            party: make(self.period, account, self.store.of(party), *extra)
            for party, account, extra in zip(
                self.directory.parties_of(self.card), self.accounts, extras, strict=True
            )
        }

    def receipts(self) -> dict[int, Path]:
        """By roster number, where each of its households keeps its receipt."""
        stems = file_stems(self.directory.names)
        numbers = (self.directory.number_of(identity.name) for identity in self.card.identities)
        return {number: self.folder / "receipts" / f"{stems[number]}.json" for number in numbers}

    def _extras(self) -> list[tuple[object, ...]]:
        """For each identity, the arguments that its kind of agent takes beyond every agent's."""
        directory, folder = self.directory, self.folder
        match self.card.kind:
            case "referee":
                enrolment = list(zip(directory.names, directory.entries, strict=True))
                return [
                    (
                        RecordFolder(folder / REFEREE, self.period.format),
                        folder / "disputes",
                        enrolment,
                        available_cores(),
                    )
                ]
            case "supplier":
                return [(most_wh_at(self.inputs.max_kw, self.calendar), available_cores())]
            case "platform":
                return [(self._clearing(),)]
            case "gateway":
                return [()]
            case "meter":
                return self._feeds()
            case "household":
                return [(n, partial(write_proof_file, path)) for n, path in self.receipts().items()]

    def _clearing(self) -> Callable[[int], tuple[Prices, list[int]]]:
        from pabill.inputs.community.parties import load_market

        names, roles = self.directory.names, self.directory.roles
        market = load_market(self.inputs, self.calendar, roles, self.warn, self.period.terms.rule)
        return lambda cycle: (market.prices[cycle], [market.traded[name][cycle] for name in names])

    def _feeds(self) -> list[tuple[object, ...]]:
        from pabill.inputs.community.parties import meter_feeds

        if not self.inputs.readings:
            raise InputError("a meter needs its own file: give it with --readings")
        everyone = self.directory.roles
        numbers = {
            identity.name: self.directory.number_of(identity.name)
            for identity in self.card.identities
        }
        roles = {name: everyone[name] for name in numbers}
        rule = self.period.terms.rule
        feeds = meter_feeds(self.inputs, self.calendar, roles, self.warn, rule, follow=self.follow)
        if self.follow:
            self._look_for_rows = next(iter(feeds.values())).refresh
        return [(number, feeds[name]) for name, number in numbers.items()]

    def _refuse_needless_inputs(self) -> None:
        inputs, kind = self.inputs, self.card.kind
        if kind not in ("meter", "platform") and (inputs.readings or inputs.amend or inputs.trades):
            raise InputError(
                f"the {kind} must see no volumes: leave out --readings, --amend and --trades"
            )
        if self.follow and kind != "meter":
            raise InputError(f"--follow is for a meter, and this folder is the {kind}'s")
