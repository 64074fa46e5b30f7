"""Billing a period on one machine. Worker processes take the spans; this one holds the chain."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pabill.billing.community import Community
from pabill.billing.corrections import BilledPeriod
from pabill.billing.options import Options
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.warnings import warn_before_billing
from pabill.files import lock_folder, make_private_folder
from pabill.languages import DEFAULT_LANGUAGE
from pabill.ledger.accounts import accounts_in, accounts_under
from pabill.ledger.chain import Chain
from pabill.ledger.location import ChainLocation, open_node, operator_of
from pabill.ledger.node import ChainAccess
from pabill.ledger.recovery import journal_in, resuming
from pabill.ledger.transactions import TransactionFile
from pabill.paper.contract.budgets import fund_parties
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.protocol.agent import OPENING
from pabill.paper.protocol.parties import SUPPLIER
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.history import check_history
from pabill.paper.runtime.limits import most_kw_in, most_wh_at
from pabill.paper.runtime.local import opening
from pabill.paper.runtime.local.jobs import ClosingMail, SpanJobs
from pabill.paper.runtime.local.manifest import fingerprint_of, load_manifest
from pabill.paper.runtime.local.parties import HOUSEHOLDS, METERS, LocalParties, LocalSetup
from pabill.paper.runtime.local.teams import PostOffice, hosts_for, parts_of
from pabill.paper.runtime.outcome import ResultWriter
from pabill.paper.runtime.round import Letter, LetterHandler
from pabill.problems import Warn
from pabill.progress import Progress, unobserved
from pabill.workers import run_jobs

_WORK_WORTH_THE_EMBEDDED_CHAIN, _WORK_WORTH_A_NODE = 16, 500
"""About how many households' work in a cycle takes as long as a span's six transactions."""


def workers_for(cores: int, household_cycles: int, *, on_a_node: bool = False) -> int:
    """With little work in a span, workers often wait for the one chain. So one more than the
    cores keeps them busy, and more than the chain can serve would only take memory."""
    shares = household_cycles // (
        _WORK_WORTH_A_NODE if on_a_node else _WORK_WORTH_THE_EMBEDDED_CHAIN
    )
    return min(cores + (cores > 1 and shares < 6), 3 + shares)


@dataclass(kw_only=True)
class LocalRun:
    community: Community
    folder: Path
    location: ChainLocation
    options: Options = field(default_factory=Options)
    earlier: BilledPeriod | None = None
    """The run that this one corrects."""
    jobs: int = 1
    language: str = DEFAULT_LANGUAGE
    agent_types: AgentTypes = field(default_factory=AgentTypes)
    progress: Progress = unobserved
    warn: Warn = unobserved
    notify: Warn = unobserved
    """Hears what a new run on a node will cost."""
    observer: LetterHandler | None = None
    """Sees every message, in the process that sends it."""
    make_chain: Callable[..., Chain] = Chain

    def bill(self) -> PeriodOutcome:
        self.options = self.options.with_defaults(keys="single")
        warn_before_billing(self.community, self.options, self.warn)
        return resuming(self._attempt, self.warn)

    def _attempt(self) -> PeriodOutcome:
        community, folder, location = self.community, self.folder, self.location
        corrects = self.earlier.period if self.earlier else None
        with ExitStack() as stack:
            stack.callback(lock_folder(folder).release)
            if manifest := load_manifest(folder):
                options, fingerprint = self._chosen(manifest.fingerprint.get("--anchor"), corrects)
                manifest.require_same(folder, fingerprint)
                if location.folder is not None:
                    open_node(location, writable=False).close()  # rather than make a new one there
            node = stack.enter_context(closing(open_node(location, writable=True)))
            operator = operator_of(location, node)
            if manifest is None:
                options, fingerprint = self._chosen(
                    opening.default_anchor(location, node), corrects
                )
                manifest = opening.check_new_run(
                    community,
                    options,
                    location,
                    node,
                    operator,
                    fingerprint,
                    corrects,
                    self.notify,
                )
                manifest.save(folder)
            opening.check_same_chain(folder, manifest, location, node)

            log = stack.enter_context(closing(TransactionFile(folder)))
            journal = None
            if location.rpc is not None:
                journal = stack.enter_context(
                    journal_in(
                        PaperContract,
                        folder,
                        node,
                        log,
                        lambda: [operator, *accounts_under(folder)],
                        0,
                    )
                )
            chain = self.make_chain(node, log, journal)
            ledger = opening.open_or_find_period(
                folder, manifest, community, options, chain, operator, corrects
            )
            names = [member.name for member in community.members]
            most_wh = most_wh_at(most_kw_in(community), community.calendar)
            setup = LocalSetup(
                folder,
                ledger.domain,
                names,
                community.roles,
                most_wh,
                self.agent_types,
                self.observer,
            )
            parties = setup(chain, self.jobs)
            stack.callback(parties.release)
            done, cycles = parties.stores[HOUSEHOLDS].done(), community.calendar.cycles
            check_history(folder, node, ledger, done, None if journal else log.latest_mined())

            if cycles not in done:
                left = [span for span in ledger.terms.spans if span.start not in done]
                meters = [account.address for account in accounts_in(folder / METERS)]
                fund_parties(node, operator, ledger.terms, sum(map(len, left)), meters, journal)
                self._play(setup, parties, chain, OPENING in done, left)
            return ResultWriter(
                folder=folder,
                period=parties.period,
                calendar=community.calendar,
                names=names,
                members=dict(zip(names, community.members, strict=True)),
                earlier=self.earlier,
                chain_folder=location.folder,
                language=self.language,
            ).write_all(parties.stores[SUPPLIER].of(SUPPLIER), log.totals(node))

    def _chosen(self, anchor: str | None, corrects: int | None) -> tuple[Options, dict[str, str]]:
        """The options, with `anchor` unless one was given, and the fingerprint of such a run."""
        options, cheats = self.options.with_defaults(anchor=anchor), self.agent_types.description
        return options, fingerprint_of(self.community, options, cheats, corrects)

    def _play(
        self,
        setup: LocalSetup,
        parties: LocalParties,
        chain: Chain,
        opened: bool,
        left: list[range],
    ) -> None:
        def spread(
            what: str, jobs: Sequence[Any], done: int, total: int, host: ChainAccess, workers: int
        ) -> list[Letter]:
            alone, answers = min(workers, len(jobs)) <= 1, []
            self.progress(what, done, total)
            make_worker = (lambda _: parties) if alone else setup
            with closing(run_jobs(make_worker, host, jobs, workers)) as results:
                for result in results:
                    done += result.units
                    answers += result.answers
                    self.progress(what, done, total)
            return answers

        def have_read(bundles: list[ClosingMail]) -> list[Letter]:
            what = "Checking receipts" if bundles[0].is_all else "Countersigning"
            return spread(what, bundles, 0, households, chain, workers)

        cycles, span = self.community.calendar.cycles, parties.period.terms.span_cycles
        households = len(setup.names)
        workers = workers_for(self.jobs, households * span, on_a_node=self.location.rpc is not None)
        for name in ("disputes", "receipts"):
            make_private_folder(self.folder / name)
        if not opened:
            parties.open()
        spans = SpanJobs(self.community, self.options.billing_rule, left)
        done = cycles - sum(map(len, left))
        if (hosts := hosts_for(self.jobs, left, households)) > 1:
            parts = parts_of(spans, hosts, households)
            spread("Billing cycles", parts, done, cycles, PostOffice(chain, len(parts)), len(parts))
            parties.finish([cycle for span in left for cycle in span])
        else:
            spread("Billing cycles", spans, done, cycles, chain, workers)
        parties.close(have_read)
