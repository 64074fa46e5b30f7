"""Billing a period on one machine. Worker processes take the spans; this one holds the chain."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pabill.billing.community import Community
from pabill.billing.corrections import BilledPeriod
from pabill.billing.options import Options
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.warnings import warn_before_billing
from pabill.files import lock_folder, make_private_folder
from pabill.ledger.accounts import accounts_in, accounts_under
from pabill.ledger.chain import Chain, TransactionLog
from pabill.ledger.journal import Journal
from pabill.ledger.location import ChainLocation, open_node, operator_of
from pabill.ledger.node import ChainAccess, Node, Operator
from pabill.ledger.recovery import journal_in, resuming
from pabill.ledger.transactions import TransactionFile
from pabill.paper.contract.budgets import fund_parties
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.protocol.agent import OPENING
from pabill.paper.protocol.parties import SUPPLIER
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.history import check_history
from pabill.paper.runtime.limits import most_kw_in, most_wh_at
from pabill.paper.runtime.local import opening
from pabill.paper.runtime.local.jobs import ClosingMail, Job, SpanJobs
from pabill.paper.runtime.local.manifest import (
    FORMAT_VERSION,
    Manifest,
    fingerprint_of,
    load_manifest,
)
from pabill.paper.runtime.local.parties import HOUSEHOLDS, METERS, LocalParties, LocalSetup
from pabill.paper.runtime.local.teams import PostOffice, hosts_for, parts_of
from pabill.paper.runtime.outcome import ResultWriter
from pabill.paper.runtime.round import Letter, LetterHandler
from pabill.problems import Warn
from pabill.progress import Progress, unobserved
from pabill.workers import run_jobs

_WORK_WORTH_THE_EMBEDDED_CHAIN = 16
_WORK_WORTH_A_NODE = 500
"""About how many households' work in a cycle takes as long as a span's six transactions."""


def workers_for(cores: int, household_cycles: int, *, on_a_node: bool = False) -> int:
    """With little work in a span, workers often wait for the one chain. So one more than the
    cores keeps them busy, and more than the chain can serve would only take memory."""
    work_worth_the_chain = _WORK_WORTH_A_NODE if on_a_node else _WORK_WORTH_THE_EMBEDDED_CHAIN
    shares = household_cycles // work_worth_the_chain
    spare = 1 if cores > 1 and shares < 6 else 0
    return min(cores + spare, 3 + shares)


@dataclass(kw_only=True)
class LocalRun:
    community: Community
    folder: Path
    location: ChainLocation
    options: Options = field(default_factory=Options)
    earlier: BilledPeriod | None = None
    """The run that this one corrects."""
    jobs: int = 1
    language: str | None = None
    agent_types: AgentTypes = field(default_factory=AgentTypes)
    progress: Progress = unobserved
    warn: Warn = unobserved
    notify: Warn = unobserved
    """Hears what a new run on a node will cost."""
    observer: LetterHandler | None = None
    """Sees every message, in the process that sends it."""
    make_chain: Callable[[Node, TransactionLog, Journal | None], Chain] = Chain

    def bill(self) -> PeriodOutcome:
        self.options = self.options.with_defaults(keys="single")
        warn_before_billing(self.community, self.options, self.warn)
        return resuming(self._attempt, self.warn)

    def _attempt(self) -> PeriodOutcome:
        folder = self.folder
        with ExitStack() as stack:
            stack.callback(lock_folder(folder).release)
            resumed = self._manifest_to_resume()
            node = stack.enter_context(closing(open_node(self.location, writable=True)))
            operator = operator_of(self.location, node)
            manifest = resumed or self._start_new_run(node, operator)
            opening.check_same_chain(folder, manifest, self.location, node)

            log = stack.enter_context(closing(TransactionFile(folder)))
            journal = stack.enter_context(self._journal(node, operator, log))
            chain = self.make_chain(node, log, journal)
            ledger = self._open_period(manifest, chain, operator)

            setup = self._setup_for(ledger)
            parties = setup(chain, self.jobs)
            stack.callback(parties.release)
            done = parties.stores[HOUSEHOLDS].done()
            check_history(folder, node, ledger, done, None if journal else log.latest_mined())

            if ledger.terms.cycles not in done:
                left = [span for span in ledger.terms.spans if span.start not in done]
                meters = [account.address for account in accounts_in(folder / METERS)]
                fund_parties(node, operator, ledger.terms, sum(map(len, left)), meters, journal)
                self._play(setup, parties, chain, left, is_open=OPENING in done)
            return self._write_results(parties, log.totals(node))

    @property
    def _corrects(self) -> int | None:
        return self.earlier.period if self.earlier else None

    def _fingerprint(self, options: Options) -> dict[str, str]:
        return fingerprint_of(self.community, options, self.agent_types.description, self._corrects)

    def _manifest_to_resume(self) -> Manifest | None:
        manifest = load_manifest(self.folder)
        if manifest is None:
            return None
        options = self.options.with_defaults(anchor=manifest.anchor)
        manifest.require_same(self.folder, self._fingerprint(options))
        if self.location.folder is not None:
            open_node(self.location, writable=False).close()  # rather than make a new one there
        return manifest

    def _start_new_run(self, node: Node, operator: Operator) -> Manifest:
        options = self.options.with_defaults(anchor=opening.default_anchor(self.location, node))
        contract = opening.check_new_run(
            self.community,
            options,
            location=self.location,
            node=node,
            operator=operator,
            corrects=self._corrects,
            notify=self.notify,
        )
        manifest = Manifest(
            format=FORMAT_VERSION,
            fingerprint=self._fingerprint(options),
            chain_id=node.chain_id,
            contract=contract,
        )
        manifest.save(self.folder)
        return manifest

    def _journal(
        self, node: Node, operator: Operator, log: TransactionFile
    ) -> AbstractContextManager[Journal | None]:
        """The embedded chain drops no blocks, and needs none."""
        if self.location.rpc is None:
            return nullcontext()

        def senders() -> list[Operator]:
            return [operator, *accounts_under(self.folder)]

        return journal_in(PaperContract, self.folder, node, log, senders, patience_seconds=0)

    def _open_period(self, manifest: Manifest, chain: Chain, operator: Operator) -> LedgerReader:
        return opening.open_or_find_period(
            self.folder,
            manifest,
            community=self.community,
            options=self.options.with_defaults(anchor=manifest.anchor),
            chain=chain,
            operator=operator,
            corrects=self._corrects,
        )

    def _setup_for(self, ledger: LedgerReader) -> LocalSetup:
        community = self.community
        return LocalSetup(
            folder=self.folder,
            domain=ledger.domain,
            names=[member.name for member in community.members],
            roles=community.roles,
            most_wh=most_wh_at(most_kw_in(community), community.calendar),
            agent_types=self.agent_types,
            observer=self.observer,
        )

    def _play(
        self,
        setup: LocalSetup,
        parties: LocalParties,
        chain: Chain,
        left: list[range],
        *,
        is_open: bool,
    ) -> None:
        terms = parties.period.terms
        households, cycles = terms.households, terms.cycles
        on_a_node = self.location.rpc is not None
        workers = workers_for(self.jobs, households * terms.span_cycles, on_a_node=on_a_node)

        def spread(
            what: str,
            jobs: Sequence[Job],
            *,
            done: int,
            total: int,
            host: ChainAccess = chain,
            workers: int = workers,
        ) -> list[Letter]:
            """Returns the answers that the jobs brought."""
            alone = min(workers, len(jobs)) <= 1
            make_worker = (lambda _: parties) if alone else setup
            answers = []
            self.progress(what, done, total)
            with closing(run_jobs(make_worker, host, jobs, workers)) as results:
                for result in results:
                    done += result.units
                    answers += result.answers
                    self.progress(what, done, total)
            return answers

        def bill_cycles() -> None:
            spans = SpanJobs(self.community, self.options.billing_rule, left)
            bill = partial(
                spread, "Billing cycles", done=cycles - sum(map(len, left)), total=cycles
            )
            if (hosts := hosts_for(self.jobs, left, households)) > 1:
                parts = parts_of(spans, hosts, households)
                bill(parts, host=PostOffice(chain, len(parts)), workers=len(parts))
                parties.finish([cycle for span in left for cycle in span])
            else:
                bill(spans)

        def have_read(bundles: list[ClosingMail]) -> list[Letter]:
            what = "Checking receipts" if bundles[0].is_all else "Countersigning"
            return spread(what, bundles, done=0, total=households)

        for name in ("disputes", "receipts"):
            make_private_folder(self.folder / name)
        if not is_open:
            parties.open()
        bill_cycles()
        parties.close(have_read)

    def _write_results(self, parties: LocalParties, cost: tuple[int, int]) -> PeriodOutcome:
        members = self.community.members
        writer = ResultWriter(
            folder=self.folder,
            period=parties.period,
            calendar=self.community.calendar,
            names=[member.name for member in members],
            members={member.name: member for member in members},
            earlier=self.earlier,
            chain_folder=self.location.folder,
            language=self.language,
        )
        return writer.write_all(parties.stores[SUPPLIER].of(SUPPLIER), cost)
