"""Making a period's agents. Both runners do it here, and differ only in what they hand in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from pabill.crypto.signing import SigningKey
from pabill.paper.contract.structs import RosterEntry
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.meter import Feed
from pabill.paper.protocol.parties import (
    GATEWAY,
    PLATFORM,
    REFEREE,
    SUPPLIER,
    Party,
    household,
    meter,
)
from pabill.paper.protocol.platform import Clearing
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_json import write_proof_file
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.stores import StoreFile
from pabill.reports.names import file_stems

Agents = dict[Party, Agent]


@dataclass(frozen=True, kw_only=True)
class Wiring:
    period: PublicPeriod
    agent_types: AgentTypes
    folder: Path
    """Where the record, the disputes and the receipts go."""
    names: Sequence[str]
    """Of the whole roster."""
    threads: int

    def platform(self, account: SigningKey, file: StoreFile, clearing: Clearing) -> Agents:
        agent = self.agent_types.platform(self.period, account, file.of(PLATFORM), clearing)
        return {PLATFORM: agent}

    def meter(self, account: SigningKey, file: StoreFile, number: int, feed: Feed) -> Agents:
        party = meter(number)
        return {party: self.agent_types.meter(self.period, account, file.of(party), number, feed)}

    def gateway(self, account: SigningKey, file: StoreFile) -> Agents:
        return {GATEWAY: self.agent_types.gateway(self.period, account, file.of(GATEWAY))}

    def referee(
        self, account: SigningKey, file: StoreFile, entries: Sequence[RosterEntry]
    ) -> Agents:
        store = file.of(REFEREE)
        record = RecordFolder(self.folder / REFEREE, self.period.format)
        disputes_folder = self.folder / "disputes"
        enrolment = list(zip(self.names, entries, strict=True))
        agent = self.agent_types.referee(
            self.period, account, store, record, disputes_folder, enrolment, self.threads
        )
        return {REFEREE: agent}

    def supplier(self, account: SigningKey, file: StoreFile, most_wh: int) -> Agents:
        store = file.of(SUPPLIER)
        agent = self.agent_types.supplier(self.period, account, store, most_wh, self.threads)
        return {SUPPLIER: agent}

    def household(self, account: SigningKey, file: StoreFile, number: int) -> Agents:
        party = household(number)
        store = file.of(party)
        keep_receipt = partial(write_proof_file, self.receipt_path(number))
        agent = self.agent_types.household(self.period, account, store, number, keep_receipt)
        return {party: agent}

    def receipt_path(self, number: int) -> Path:
        return self.folder / "receipts" / f"{self._file_stems[number]}.json"

    @cached_property
    def _file_stems(self) -> Sequence[str]:
        return file_stems(self.names)
