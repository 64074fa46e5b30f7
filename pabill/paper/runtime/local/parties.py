"""Every party of a local run, in one process. Each worker has its own, on the same folders."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from pabill.billing.community import Metered, Prices, Role
from pabill.ledger.accounts import accounts_in
from pabill.ledger.node import ChainAccess
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Domain
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import RosterEntry
from pabill.paper.protocol.agent import OPENING, Agent
from pabill.paper.protocol.messages import Message
from pabill.paper.protocol.parties import (
    GATEWAY,
    PLATFORM,
    REFEREE,
    SUPPLIER,
    Party,
    household,
    meter,
)
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_json import write_proof_file
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.local.jobs import ClosingMail, Done, SpanInputs, SpanPart
from pabill.paper.runtime.local.teams import PostOffice, TeamWorker
from pabill.paper.runtime.round import Letter, LetterHandler, Round, run_to_end, run_until_idle
from pabill.paper.runtime.stores import StoreFile
from pabill.reports.names import file_stems

HOUSEHOLDS, METERS = "households", "meters"

# A task counts as done once the households have it. The key holders' totals are saved before
# that, and what the others would need to repeat the task is forgotten only afterwards.
_FINISHING_ORDER = (REFEREE, SUPPLIER, HOUSEHOLDS, PLATFORM, GATEWAY, METERS)
_HOUSEHOLDS_AT_ONCE = 50


@dataclass(frozen=True)
class LocalSetup:
    """What a process needs in order to play the parties."""

    folder: Path
    domain: Domain
    names: Sequence[str]
    roles: Sequence[Role]
    most_wh: int
    agent_types: AgentTypes
    observer: LetterHandler | None = None

    def __call__(self, chain: ChainAccess, threads: int = 1) -> "LocalParties":
        return LocalParties(self, chain, threads)


class LocalParties:
    def __init__(self, setup: LocalSetup, chain: ChainAccess, threads: int) -> None:
        domain, folder = setup.domain, setup.folder
        contract = PaperContract(chain, domain.chain_id, domain.contract)
        self.period = PublicPeriod(LedgerReader(contract, domain.period))
        self.stores = {name: StoreFile(folder / name) for name in _FINISHING_ORDER}
        self._observer = setup.observer
        self._inputs: SpanInputs
        self._agents = self._make_agents(setup, threads)

    def __call__(self, job: SpanInputs | SpanPart | ClosingMail) -> Done:
        if isinstance(job, ClosingMail):
            return self._read(job)
        if isinstance(job, SpanPart):
            return self._take_part(job)
        self._inputs = job
        self._play(job)
        return Done(len(job), [])

    def open(self) -> None:
        self._play([OPENING])

    def close(self, have_read: Callable[[list[ClosingMail]], Iterable[Letter]]) -> None:
        """`have_read` gets the households to read their mail, and returns their answers."""
        terms = self.period.terms
        mail: dict[Party, list[Letter]] = {household(n): [] for n in range(terms.households)}

        def bundles(is_all: bool) -> list[ClosingMail]:
            every, starts = list(mail.items()), range(0, len(mail), _HOUSEHOLDS_AT_ONCE)
            return [ClosingMail(dict(every[i : i + _HOUSEHOLDS_AT_ONCE]), is_all) for i in starts]

        def keep(_: int, letter: Letter) -> None:
            mail[letter[1]].append(letter)

        with self._rounds([terms.cycles], (REFEREE, SUPPLIER), keep) as rounds:
            if not run_until_idle(rounds):
                for letter in have_read(bundles(is_all=False)):
                    rounds[0].deliver(*letter)
                run_to_end(rounds)
        have_read(bundles(is_all=True))
        self.finish([terms.cycles])

    def finish(self, tasks: Collection[int]) -> None:
        for store in self.stores.values():
            store.finish(tasks)

    def release(self) -> None:
        for store in self.stores.values():
            store.close()

    def _play(self, tasks: Collection[int]) -> None:
        with self._rounds(tasks, self._agents, lambda *_: None) as rounds:
            run_to_end(rounds)
        self.finish(tasks)

    def _take_part(self, part: SpanPart) -> Done:
        """The main process marks the span as done, once every worker has saved its share."""
        self._inputs = part.inputs
        worker = TeamWorker(cast(PostOffice, self.period.ledger.contract.chain), part)
        with self._rounds(part.inputs, worker.parties, worker.send) as rounds:
            worker.run_to_end(rounds)
        for store in self.stores.values():
            store.save(part.inputs)
        return Done(len(part.inputs) if REFEREE in worker.parties else 0, [])

    def _read(self, mail: ClosingMail) -> Done:
        answers: list[Letter] = []
        closing = [self.period.terms.cycles]
        with self._rounds(closing, mail.letters, lambda _, sent: answers.append(sent)) as rounds:
            for letter in chain(*mail.letters.values()):
                rounds[0].deliver(*letter)
            (run_to_end if mail.is_all else run_until_idle)(rounds)
        return Done(len(mail.letters), answers)

    @contextmanager
    def _rounds(
        self,
        tasks: Iterable[int],
        parties: Iterable[Party],
        send_away: Callable[[int, Letter], None],
    ) -> Iterator[list[Round]]:
        agents = {party: self._agents[party] for party in parties}

        def send(task: int, sender: Party, recipient: Party, message: Message) -> None:
            send_away(task, (sender, recipient, message))

        rounds = [Round(agents, task, partial(send, task), self._observer) for task in tasks]
        yield rounds
        for each in rounds:
            each.close()

    def _make_agents(self, setup: LocalSetup, threads: int) -> dict[Party, Agent]:
        period, agent_types, folder, stores = (
            self.period,
            setup.agent_types,
            setup.folder,
            self.stores,
        )
        homes, meters = accounts_in(folder / HOUSEHOLDS), accounts_in(folder / METERS)
        enrolment = [
            (name, RosterEntry(home.address, role is Role.PROSUMER, its_meter.address))
            for name, role, home, its_meter in zip(
                setup.names, setup.roles, homes, meters, strict=True
            )
        ]

        def basics(party: Party) -> tuple[object, ...]:
            return period, accounts_in(folder / party)[0], stores[party].of(party)

        agents: dict[Party, Agent] = {
            PLATFORM: agent_types.platform(*basics(PLATFORM), self._clearing)
        }
        for number, account in enumerate(meters):
            store, feed = stores[METERS].of(meter(number)), _ColumnFeed(self, number)
            agents[meter(number)] = agent_types.meter(period, account, store, number, feed)
        agents[GATEWAY] = agent_types.gateway(*basics(GATEWAY))
        record = RecordFolder(folder / REFEREE, period.format)
        agents[REFEREE] = agent_types.referee(
            *basics(REFEREE), record, folder / "disputes", enrolment, threads
        )
        agents[SUPPLIER] = agent_types.supplier(*basics(SUPPLIER), setup.most_wh, threads)
        for number, stem in enumerate(file_stems(setup.names)):
            store = stores[HOUSEHOLDS].of(household(number))
            keep = partial(write_proof_file, folder / "receipts" / f"{stem}.json")
            agents[household(number)] = agent_types.household(
                period, homes[number], store, number, keep
            )
        return agents

    def _clearing(self, cycle: int) -> tuple[Prices, list[int]]:
        return self._inputs[cycle].prices, self._inputs[cycle].traded

    def metered(self, cycle: int, number: int) -> Metered:
        return self._inputs[cycle].metered[number]


class _ColumnFeed(NamedTuple):
    parties: LocalParties
    number: int

    def reading(self, cycle: int) -> Metered:
        return self.parties.metered(cycle, self.number)

    def pending(self, cycle: int) -> bool:
        return False
