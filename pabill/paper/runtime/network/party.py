"""Starting the party that lives in a folder, for one period."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pabill.billing.community import Role, Rule
from pabill.billing.warnings import warn_of_quorum
from pabill.errors import (
    HistoryChangedError,
    InputError,
    PABillError,
    StorageError,
    UnreachableError,
    VerificationError,
)
from pabill.files import lock_folder, make_private_folder
from pabill.inputs.cells.zones import zone_named
from pabill.inputs.options import Inputs
from pabill.ledger.accounts import accounts_in
from pabill.ledger.addresses import parse_address
from pabill.ledger.chain import Chain
from pabill.ledger.journal import Journal
from pabill.ledger.location import ChainLocation, named_contract, open_node
from pabill.ledger.recovery import journal_in, resuming
from pabill.ledger.transactions import TransactionFile
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Domain
from pabill.paper.contract.structs import Terms
from pabill.paper.protocol.parties import REFEREE, SUPPLIER
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.history import check_history
from pabill.paper.runtime.network.acceptance import require_acceptable, terms_notice
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.paper.runtime.network.cards import CARD_FILE, Card, read_card
from pabill.paper.runtime.network.deadlines import Deadlines
from pabill.paper.runtime.network.envelopes import Packer
from pabill.paper.runtime.network.patient_reader import PatientReader
from pabill.paper.runtime.network.roster import Directory, check_appointed, read_roster
from pabill.paper.runtime.network.session import CURSOR, Session
from pabill.paper.runtime.network.setup import PartySetup, period_folder
from pabill.paper.runtime.network.status import Status
from pabill.paper.runtime.network.watched_broker import WatchedBroker
from pabill.paper.runtime.stores import StoreFile
from pabill.problems import Place, Problem, Warn
from pabill.progress import Progress, unobserved


def _honest_agents(roles: Mapping[str, Role], rule: Rule, cycles: int) -> AgentTypes:
    return AgentTypes()


@dataclass(kw_only=True)
class NetworkedParty:
    folder: Path
    roster: Path
    chain: ChainLocation
    broker: BrokerLocation
    inputs: Inputs = field(default_factory=Inputs)
    follow: bool = False
    deadline_seconds: float = 60
    replicas: int = 1
    language: str | None = None
    wanted: Mapping[str, object] = field(default_factory=dict)
    """The options that the period must have."""
    insecure_test_key: bool = False
    choose_agent_types: Callable[[Mapping[str, Role], Rule, int], AgentTypes] = _honest_agents
    progress: Progress = unobserved
    warn: Warn = unobserved
    notify: Warn = unobserved
    """Hears the terms."""

    def run(self) -> Status:
        """Take part until the period is closed. Started again, it goes on where it stopped."""
        if not (self.folder / CARD_FILE).is_file():
            raise InputError(Problem("network.not_enrolled", Place(self.folder)))
        with ExitStack() as stack:
            stack.callback(lock_folder(self.folder).release)
            return resuming(self._attempt, self.warn)

    def _attempt(self) -> Status:
        with ExitStack() as stack:
            setup, journal = self._set_up(stack)
            terms = setup.period.terms
            status = Status(
                party=_description(setup.card),
                period=setup.period.domain.period,
                cycles=terms.cycles,
            )
            try:
                if terms.cycles not in setup.store.done():
                    self._take_part(setup, journal, status, stack)
                else:
                    self._restore_last_mail(setup)
                if status.alarms:
                    raise VerificationError("\n".join(status.alarms[:10]))
                if setup.card.kind in (SUPPLIER, "household"):
                    # Imported here, since no other party needs the reports.
                    from pabill.paper.runtime.network.results import write_results

                    write_results(setup)
                status.state = "finished"
                status.cycles_done = terms.cycles
                status.cycle = None
            except HistoryChangedError:
                raise  # no failure: the next attempt follows at once
            except PABillError as error:
                status.state = "failed"
                status.alarms = status.alarms or [str(error)]
                raise
            finally:
                status.waiting = []
                with suppress(StorageError):
                    status.save(self.folder)
            return status

    def _set_up(self, stack: ExitStack) -> tuple[PartySetup, Journal]:
        card = read_card(self.folder)
        roster = read_roster(self.roster)
        if card not in roster.cards:
            raise InputError(Problem("network.not_in_roster", Place(self.roster, option="roster")))
        accounts = accounts_in(self.folder)
        if [key.address for key in accounts] != [each.address for each in card.identities]:
            raise InputError(Problem("network.keys_not_the_cards", Place(self.folder)))
        directory = Directory(roster.cards)
        patience = self.broker.patience_seconds
        node = stack.enter_context(
            closing(open_node(self.chain, writable=True, patience_seconds=patience))
        )
        terms = check_appointed(
            roster, directory, named_contract(PaperContract, self.chain, Chain(node))
        )
        calendar = replace(terms.calendar, zone=zone_named(roster.timezone))
        self.notify(terms_notice(roster.period, terms, calendar))
        require_acceptable(terms, self.wanted, test_key=self.insecure_test_key)
        warn_of_quorum(terms.quorum, self.warn)

        folder = make_private_folder(period_folder(self.folder, roster.period))
        store = stack.enter_context(closing(StoreFile(folder)))
        log = stack.enter_context(closing(TransactionFile(folder)))
        prefix = Domain(node.chain_id, parse_address(roster.contract), roster.period).prefix
        if store.of(card.kind).once(None, "domain", bytes, lambda: prefix) != prefix:
            raise InputError(Problem("network.folder_of_another_contract", Place(folder)))
        journal = stack.enter_context(
            journal_in(PaperContract, folder, node, log, lambda: accounts, patience)
        )
        contract = named_contract(PaperContract, self.chain, Chain(node, log, journal))
        ledger = PatientReader(contract, roster.period, patience, journal.require_unchanged)
        if ledger.terms.cycles in store.done():
            ledger.await_closing()  # another party may be sending it again
        settled = store.done() if card.kind == REFEREE else set()
        check_history(folder, node, ledger, settled, None)
        setup = PartySetup(
            period=PublicPeriod(ledger),
            calendar=calendar,
            directory=directory,
            card=card,
            accounts=accounts,
            folder=folder,
            store=store,
            agent_types=self.choose_agent_types(
                directory.roles, ledger.terms.rule, ledger.terms.cycles
            ),
            inputs=self.inputs,
            follow=self.follow,
            language=self.language,
            warn=self.warn,
        )
        return setup, journal

    def _take_part(
        self, setup: PartySetup, journal: Journal, status: Status, stack: ExitStack
    ) -> None:
        agents = setup.agents()
        broker = stack.enter_context(closing(self._connect(setup)))
        if setup.card.kind == REFEREE:
            make_private_folder(setup.folder / "disputes")
            broker.create_stream(self.replicas, _most_mail_bytes(setup.period.terms))
        broker.restore(lambda: setup.store.put(None, setup.card.kind, CURSOR, b"1"))
        Session(
            setup=setup,
            agents=agents,
            broker=broker,
            packer=Packer(setup.period.domain, setup.directory, setup.accounts[0]),
            deadlines=Deadlines(self.deadline_seconds, setup.calendar),
            patience_seconds=self.broker.patience_seconds,
            status=status,
            publish_status=lambda: status.save(self.folder),
            require_unchanged=journal.require_unchanged,
            look_again=journal.node.look_again,
            warn=self.warn,
            progress=self.progress,
        ).run()

    def _connect(self, setup: PartySetup) -> WatchedBroker:
        return WatchedBroker(self.broker, setup.period.domain, setup.card.mailbox, setup.folder)

    def _restore_last_mail(self, setup: PartySetup) -> None:
        """A household may still wait for it. The stream may also be gone, its work done."""
        try:
            with closing(self._connect(setup)) as broker:
                if broker.last_sequence() is not None:
                    broker.restore(lambda: None)
        except (UnreachableError, InputError) as error:
            self.warn(Problem("network.last_mail_unchecked", cause=error.problem))


def _most_mail_bytes(terms: Terms) -> int:
    """Twice what a point's mail takes in a cycle, for disputes and repeats."""
    each = 80_000 if terms.split else 32_000
    return each * (terms.points + 4) * (terms.cycles + 2) * max(terms.key_bits, 2048) // 2048


def _description(card: Card) -> str:
    if len(card.identities) > 1:
        return f"host of {len(card.identities):,} {card.kind}s"
    name = card.identities[0].name
    return f"meter of {name}" if card.kind == "meter" else f"{card.kind} {name}".strip()
