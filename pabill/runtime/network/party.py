"""Starting the party that lives in a folder, for one period."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pabill.billing.community import Role, Rule
from pabill.errors import InputError, PABillError, StorageError, VerificationError
from pabill.files import lock_folder, make_private_folder
from pabill.inputs.options import Inputs
from pabill.inputs.zones import zone_named
from pabill.ledger.chain import Chain
from pabill.ledger.location import ChainLocation, named_contract, open_node
from pabill.progress import Progress, Warn, unobserved
from pabill.protocol.own_volumes import own_volumes
from pabill.protocol.parties import REFEREE, SUPPLIER, household
from pabill.record.document_files import read_document
from pabill.record.documents import Receipt
from pabill.record.period import PublicPeriod
from pabill.runtime.agent_types import AgentTypes
from pabill.runtime.billed import BILLED_FILE, BilledPeriod, load_billed
from pabill.runtime.history import check_history
from pabill.runtime.network.broker import Broker
from pabill.runtime.network.broker_location import BrokerLocation
from pabill.runtime.network.cards import CARD_FILE, Card, read_card
from pabill.runtime.network.deadlines import Deadlines
from pabill.runtime.network.patient_reader import PatientReader
from pabill.runtime.network.roster import Directory, check_appointed, read_roster
from pabill.runtime.network.sealing import Packer
from pabill.runtime.network.session import Session
from pabill.runtime.network.setup import PartySetup
from pabill.runtime.network.status import Status
from pabill.runtime.outcome import ResultWriter
from pabill.runtime.stores import StoreFile, accounts_in
from pabill.runtime.transactions import TransactionFile
from pabill.runtime.warnings import warn_of_prices


def period_folder(party_folder: Path, period: int) -> Path:
    return party_folder / f"period-{period}"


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
    choose_agent_types: Callable[[Mapping[str, Role], Rule, int], AgentTypes] = lambda *_: (
        AgentTypes()
    )
    progress: Progress = unobserved
    warn: Warn = unobserved

    def run(self) -> Status:
        """Take part until the period is closed. Started again, it goes on where it stopped."""
        if not (self.folder / CARD_FILE).is_file():
            raise InputError(f"{self.folder} holds no party. Make one with `pabill enrol`.")
        with ExitStack() as stack:
            stack.callback(lock_folder(self.folder).release)
            setup = self._set_up(stack)
            terms = setup.period.terms
            status = Status(
                party=_description(setup.card),
                period=setup.period.domain.period,
                cycles=terms.cycles,
            )
            try:
                if terms.cycles not in setup.store.done():
                    self._take_part(setup, status, stack)
                if status.alarms:
                    raise VerificationError("\n".join(status.alarms[:10]))
                if setup.card.kind in (SUPPLIER, "household"):
                    self._write_results(setup)
                status.state, status.cycles_done, status.cycle = "finished", terms.cycles, None
            except PABillError as error:
                status.state, status.alarms = "failed", status.alarms or [str(error)]
                raise
            finally:
                status.waiting = []
                with suppress(StorageError):
                    status.save(self.folder)
            return status

    def _set_up(self, stack: ExitStack) -> PartySetup:
        card, roster = read_card(self.folder), read_roster(self.roster)
        if card not in roster.cards:
            raise InputError(f"{self.roster} lacks this folder's card. Ask the referee to add it.")
        accounts = accounts_in(self.folder)
        if [account.address for account in accounts] != [
            identity.address for identity in card.identities
        ]:
            raise InputError(f"the keys in {self.folder} are not those of its card")
        directory = Directory(roster.cards)
        patience = self.broker.patience_seconds
        node = stack.enter_context(
            closing(open_node(self.chain, writable=True, patience_seconds=patience))
        )
        check_appointed(roster, directory, named_contract(self.chain, Chain(node)))

        folder = make_private_folder(period_folder(self.folder, roster.period))
        store = stack.enter_context(closing(StoreFile(folder)))
        log = stack.enter_context(closing(TransactionFile(folder)))
        contract = named_contract(self.chain, Chain(node, log))
        ledger = PatientReader(contract, roster.period, patience)
        prefix = ledger.domain.prefix
        if store.of(card.kind).once(None, "domain", bytes, lambda: prefix) != prefix:
            raise InputError(f"{folder} is from another contract. Move it away, or enrol afresh.")
        settled = store.done() if card.kind == REFEREE else set()
        check_history(folder, node, ledger, settled, log.latest_mined())
        return PartySetup(
            period=PublicPeriod(ledger),
            calendar=replace(ledger.terms.calendar, zone=zone_named(roster.timezone)),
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
            warn=self.warn,
        )

    def _take_part(self, setup: PartySetup, status: Status, stack: ExitStack) -> None:
        agents, domain = setup.agents(), setup.period.domain
        broker = stack.enter_context(closing(Broker(self.broker, domain, setup.card.mailbox)))
        if setup.card.kind == REFEREE:
            make_private_folder(setup.folder / "disputes")
            broker.create_stream(self.replicas)
        Session(
            setup=setup,
            agents=agents,
            broker=broker,
            packer=Packer(domain, setup.directory, setup.accounts[0]),
            deadlines=Deadlines(self.deadline_seconds, setup.calendar),
            status=status,
            publish_status=lambda: status.save(self.folder),
            log=self.warn,
            progress=self.progress,
        ).run()

    def _write_results(self, setup: PartySetup) -> None:
        """The supplier has every statement and no readings; a household has its own of both."""
        period, store, names = setup.period, setup.store, setup.directory.names
        receipts = {} if setup.card.kind == SUPPLIER else setup.receipts()
        members = {
            names[n]: own_volumes(period, store.of(household(n)), n, names[n]) for n in receipts
        }
        writer = ResultWriter(
            folder=setup.folder,
            period=period,
            calendar=setup.calendar,
            names=names,
            members=members,
            earlier=self._earlier(period),
        )
        if setup.card.kind == SUPPLIER:
            warn_of_prices(writer.write_all(store.of(SUPPLIER), None).cycles, self.warn)
            return
        documents = map(read_document, filter(Path.exists, receipts.values()))
        writer.write_own([document for document in documents if isinstance(document, Receipt)])
        for member in members.values():
            if member.untold:
                self.warn(
                    f"{member.name} was not told its volumes in {len(member.untold):,} of the "
                    "cycles, so its workings are blank there. Verify with its download too."
                )

    def _earlier(self, period: PublicPeriod) -> BilledPeriod | None:
        if period.terms.corrected is None:
            return None
        folder = period_folder(self.folder, period.terms.corrected)
        if not (folder / BILLED_FILE).is_file():
            self.warn(
                f"{folder} holds no results of the period that this one corrects, so the "
                "differences cannot be shown. Restore it, and start this party again."
            )
            return None
        return load_billed(folder)


def _description(card: Card) -> str:
    if len(card.identities) > 1:
        return f"host of {len(card.identities):,} {card.kind}s"
    name = card.identities[0].name
    return f"{card.kind} {'of ' * (card.kind == 'meter')}{name}".strip()
