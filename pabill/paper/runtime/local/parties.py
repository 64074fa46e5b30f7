"""Every party of a local run, in one process. Each worker has its own, on the same folders."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from pabill.billing.community import Metered, Prices, Role
from pabill.crypto.signing import SigningKey
from pabill.ledger.accounts import accounts_in
from pabill.ledger.node import ChainAccess
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Domain
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import RosterEntry
from pabill.paper.protocol.agent import OPENING
from pabill.paper.protocol.messages import Message
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, REFEREE, SUPPLIER, Party, household
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.local.jobs import ClosingMail, Done, Job, SpanInputs, SpanPart
from pabill.paper.runtime.local.teams import PostOffice, TeamWorker
from pabill.paper.runtime.round import Letter, LetterHandler, Round, run_to_end, run_until_idle
from pabill.paper.runtime.stores import StoreFile
from pabill.paper.runtime.wiring import Agents, Wiring

HOUSEHOLDS, METERS = "households", "meters"

# A task counts as done once the households have it. The key holders' totals are saved before
# that, and what the others would need to repeat the task is forgotten only afterwards.
_FINISHING_ORDER = (REFEREE, SUPPLIER, HOUSEHOLDS, PLATFORM, GATEWAY, METERS)
_HOUSEHOLDS_AT_ONCE = 50


@dataclass(frozen=True, kw_only=True)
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
        domain = setup.domain
        contract = PaperContract(chain, domain.chain_id, domain.contract)
        self.period = PublicPeriod(LedgerReader(contract, domain.period))
        self.stores = {name: StoreFile(setup.folder / name) for name in _FINISHING_ORDER}
        self._observer = setup.observer
        self._inputs: SpanInputs
        self._agents = self._make_agents(setup, threads)

    def __call__(self, job: Job) -> Done:
        if isinstance(job, ClosingMail):
            return self._read(job)
        if isinstance(job, SpanPart):
            return self._take_part(job)
        self._inputs = job
        self._play(job)
        return Done(units=len(job), answers=[])

    def open(self) -> None:
        self._play([OPENING])

    def close(self, have_read: Callable[[list[ClosingMail]], Iterable[Letter]]) -> None:
        """`have_read` gets the households to read their mail, and returns their answers."""
        terms = self.period.terms
        mail: dict[Party, list[Letter]] = {household(n): [] for n in range(terms.households)}

        def bundles(is_all: bool) -> list[ClosingMail]:
            every = list(mail.items())
            return [
                ClosingMail(dict(every[first : first + _HOUSEHOLDS_AT_ONCE]), is_all)
                for first in range(0, len(every), _HOUSEHOLDS_AT_ONCE)
            ]

        def keep(_: int, letter: Letter) -> None:
            recipient = letter[1]
            mail[recipient].append(letter)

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
        post_office = cast(PostOffice, self.period.ledger.contract.chain)
        worker = TeamWorker(post_office, part)
        with self._rounds(part.inputs, worker.parties, worker.send) as rounds:
            worker.run_to_end(rounds)
        for store in self.stores.values():
            store.save(part.inputs)
        # Only one worker of a team counts the span's cycles.
        return Done(units=len(part.inputs) if REFEREE in worker.parties else 0, answers=[])

    def _read(self, mail: ClosingMail) -> Done:
        answers: list[Letter] = []
        closing = [self.period.terms.cycles]
        with self._rounds(closing, mail.letters, lambda _, sent: answers.append(sent)) as rounds:
            for letter in chain(*mail.letters.values()):
                rounds[0].deliver(*letter)
            if mail.is_all:
                run_to_end(rounds)
            else:
                run_until_idle(rounds)
        return Done(units=len(mail.letters), answers=answers)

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

    def _make_agents(self, setup: LocalSetup, threads: int) -> Agents:
        wiring = Wiring(
            period=self.period,
            agent_types=setup.agent_types,
            folder=setup.folder,
            names=setup.names,
            threads=threads,
        )
        homes = accounts_in(setup.folder / HOUSEHOLDS)
        meters = accounts_in(setup.folder / METERS)
        entries = [
            RosterEntry(home.address, role is Role.PROSUMER, meter.address)
            for role, home, meter in zip(setup.roles, homes, meters, strict=True)
        ]

        def account_of(party: Party) -> SigningKey:
            return accounts_in(setup.folder / party)[0]

        agents = wiring.platform(account_of(PLATFORM), self.stores[PLATFORM], self._clearing)
        for number, account in enumerate(meters):
            agents |= wiring.meter(account, self.stores[METERS], number, _ColumnFeed(self, number))
        agents |= wiring.gateway(account_of(GATEWAY), self.stores[GATEWAY])
        agents |= wiring.referee(account_of(REFEREE), self.stores[REFEREE], entries)
        agents |= wiring.supplier(account_of(SUPPLIER), self.stores[SUPPLIER], setup.most_wh)
        for number, account in enumerate(homes):
            agents |= wiring.household(account, self.stores[HOUSEHOLDS], number)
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
