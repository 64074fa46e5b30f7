"""The agents of one enrolled folder, each given only its own inputs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pabill.billing.community import Calendar, Prices
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.progress import Warn
from pabill.protocol.agent import Agent
from pabill.protocol.parties import REFEREE, Party
from pabill.record.document_files import write_document
from pabill.record.folder import RecordFolder
from pabill.record.period import PublicPeriod
from pabill.reports.names import file_stems
from pabill.runtime.cast import Cast
from pabill.runtime.network.cards import Card
from pabill.runtime.network.roster import Directory
from pabill.runtime.stores import StoreFile
from pabill.workers import available_cores


@dataclass(kw_only=True)
class Seating:
    period: PublicPeriod
    calendar: Calendar
    directory: Directory
    card: Card
    accounts: list[SigningKey]
    folder: Path
    """The period's, within the party's."""
    store: StoreFile
    cast: Cast
    inputs: Inputs
    follow: bool
    warn: Warn
    _look_for_rows: Callable[[], None] | None = None

    def refresh(self) -> None:
        if self._look_for_rows:
            self._look_for_rows()

    def agents(self) -> dict[Party, Agent]:
        self._refuse_needless_inputs()
        make = getattr(self.cast, self.card.kind)
        extras = self._extras()
        return {
            party: make(self.period, account, self.store.of(party), *extra)
            for party, account, extra in zip(
                self.directory.parties_of(self.card), self.accounts, extras, strict=True
            )
        }

    def _extras(self) -> list[tuple[object, ...]]:
        """For each seat, the arguments that its kind of agent takes beyond every agent's."""
        directory, folder = self.directory, self.folder
        match self.card.kind:
            case "referee":
                enrolment = list(zip(directory.names, directory.entries, strict=True))
                return [(RecordFolder(folder / REFEREE), folder / "disputes", enrolment)]
            case "supplier":
                return [(available_cores(),)]
            case "platform":
                return [(self._clearing(),)]
            case "gateway":
                return [()]
            case "meter":
                return self._feeds()
            case "household":
                stems = file_stems(directory.names)
                return [
                    (number, partial(write_document, folder / "receipts" / f"{stems[number]}.json"))
                    for number in (directory.number_of(seat.name) for seat in self.card.seats)
                ]

    def _clearing(self) -> Callable[[int], tuple[Prices, list[int]]]:
        from pabill.inputs.parties import load_market

        names = self.directory.names
        roles = {
            name: entry.role for name, entry in zip(names, self.directory.entries, strict=True)
        }
        market = load_market(self.inputs, self.calendar, roles, self.warn)
        return lambda cycle: (market.prices[cycle], [market.traded[name][cycle] for name in names])

    def _feeds(self) -> list[tuple[object, ...]]:
        from pabill.inputs.parties import meter_feeds

        if not self.inputs.readings:
            raise InputError("a meter needs its own file: give it with --readings")
        entries = self.directory.entries
        numbers = {seat.name: self.directory.number_of(seat.name) for seat in self.card.seats}
        roles = {name: entries[number].role for name, number in numbers.items()}
        feeds = meter_feeds(self.inputs, self.calendar, roles, self.warn, follow=self.follow)
        if self.follow:
            self._look_for_rows = next(iter(feeds.values())).refresh
        return [(number, feeds[name]) for name, number in numbers.items()]

    def _refuse_needless_inputs(self) -> None:
        inputs, kind = self.inputs, self.card.kind
        if kind not in ("meter", "platform") and (inputs.readings or inputs.trades):
            raise InputError(f"the {kind} must see no volumes: leave out --readings and --trades")
        if self.follow and kind != "meter":
            raise InputError(f"--follow is for a meter, and this folder is the {kind}'s")
