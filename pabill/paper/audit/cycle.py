"""Auditing one cycle of the referee's record."""

from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from pabill.errors import MisbehaviourError
from pabill.ledger.node import ChainAccess
from pabill.paper.audit.checks import Checklist, FailedCheckError, require
from pabill.paper.audit.claims import check_computers, check_evidence, check_signatures
from pabill.paper.contract.batches import SpanTree
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Domain, Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import ChainVerdict, Stage
from pabill.paper.record.book import CycleBook
from pabill.paper.record.disputes import dispute_over, offences_in
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Header, Readings, Result, Results, TotalProofs, Trades
from pabill.paper.record.pending_proofs import PendingProofs
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_json import dispute_hash
from pabill.paper.record.steps import inputs_of
from pabill.paper.record.volumes import counted_payloads

AUDIT_CHECKS = Checklist(
    {
        1: "the record is of this deployment, and its names are anchored",
        2: "each key is proved square-free",
        3: "every record is whole and is the anchored one",
        4: "each cycle's trades are proved to balance",
        5: "every reading is signed by its meter, or noted as missing",
        6: "checkers and aggregators are those that the seed appoints",
        7: "every household's signature holds",
        8: "every deviation, total and statement is recomputed",
        9: "the published totals are proved decryptions",
        10: "every wrong value has its verdict, and nothing else has one",
        11: "exactly the silent are noted as absent",
        12: "each cycle's supplier balance is recomputed",
        13: "the accumulated statements are the cycles' sums",
        14: "bills less revenues are proved to equal the supplier's balance",
    },
    keeper="referee",
)

_WAITS_FOR = {
    Stage.PRICES: "platform",
    Stage.TRADES: "platform",
    Stage.READINGS: "gateway",
    Stage.DECRYPTION: "supplier",
}


CycleJob = tuple[int, list[ChainVerdict]]
"""A cycle, and its verdicts on the chain."""


@dataclass
class CycleFindings:
    cycle: int
    checked: Counter[int] = field(default_factory=Counter)
    """How many things passed each check."""
    statements: list[bytes] = field(default_factory=list)
    tolerated: int = 0
    failure: FailedCheckError | None = None
    checks_begun: int = 0


def require_one_each(period: PublicPeriod, kind: Kind, payloads: list[bytes]) -> None:
    """Asked before any hashing, which a file of millions of empty records would draw out."""
    expected = period.ledger.subjects(kind)
    require(
        len(payloads) == expected,
        f"the record has {len(payloads)} entries of kind {kind.label}, not {expected}",
    )


class CycleAuditor:
    """Made once in each worker process."""

    def __init__(self, referee_folder: Path, domain: Domain, chain: ChainAccess) -> None:
        contract = PaperContract(chain, domain.chain_id, domain.contract)
        self._period = PublicPeriod(LedgerReader(contract, domain.period))
        self._record = RecordFolder(referee_folder, contract.format)
        header = self._record.read("header", None, Header)
        self._names = self._period.ledger.batches(0, Kind.NAME, header.names)

    def __call__(self, job: Sequence[CycleJob]) -> list[CycleFindings]:
        """If a proof of decryption is false, a second pass finds it in its proper place."""
        self._pending = PendingProofs(self._period.key, each_root=True)
        findings = [self._findings_on(cycle, verdicts) for cycle, verdicts in job]
        try:
            self._pending.check()
        except MisbehaviourError:
            self._pending = PendingProofs(self._period.key, at_once=True)
            findings = [self._findings_on(cycle, verdicts) for cycle, verdicts in job]
        return findings

    def _findings_on(self, cycle: int, verdicts: list[ChainVerdict]) -> CycleFindings:
        self._verdicts = verdicts
        self._book = CycleBook(self._period, cycle)
        self._state = self._period.ledger.cycle(cycle)
        self._span = self._period.terms.span_of(cycle)
        self._findings = CycleFindings(cycle)
        try:
            self._audit(cycle)
        except FailedCheckError as failure:
            self._findings.failure = failure
        return self._findings

    def _audit(self, cycle: int) -> None:
        book, check, checked = self._book, self._check, self._findings.checked
        with check(3):
            self._require_past(Stage.TRADES)
            self._require_recorded(Kind.TRADE)
            trades = self._record.read("trade", cycle, Trades)
            self._require_anchored(Kind.TRADE, trades.payloads)
        with check(4):
            book.check_trades(trades, self._pending)
            checked[4] += 1
        with check(3):
            self._require_past(Stage.READINGS)
            self._require_recorded(Kind.READING)
            readings = self._record.read("reading", cycle, Readings)
            self._require_anchored(Kind.READING, counted_payloads(self._period, readings))
        with check(5):
            suspects = "referee" if self._referee_went_on else "gateway or the referee"
            book.check_readings(readings, suspects_of_a_note=suspects)
            checked[5] += len(readings.readings)
        self._audit_step(Kind.DEVIATION, Stage.DEVIATIONS)
        self._audit_step(Kind.TOTAL, Stage.TOTALS)
        with check(9):
            self._require_past(Stage.DECRYPTION)
            proofs, tree = self._total_proofs()
            book.check_totals(proofs, tree, self._pending)
            checked[9] += 2
        self._audit_step(Kind.STATEMENT, Stage.STATEMENTS)
        with check(12):
            is_first = cycle == self._span.start
            if is_first and self._state.supplier_balance != self._period.span_balance(cycle):
                raise MisbehaviourError("referee", "published a wrong balance for the supplier")
            checked[12] += 1
        self._findings.statements = list(book.batches[Kind.STATEMENT].payloads)

    def _audit_step(self, step: Kind, stage: Stage) -> None:
        period, book, cycle = self._period, self._book, self._book.cycle
        check, checked = self._check, self._findings.checked
        with check(3):
            self._require_past(stage)
            results = self._record.read(step.label, cycle, Results)
            self._require_anchored(step, [result.payload for result in results.results])
        numbered = list(enumerate(results.results))
        with check(6):
            for subject, result in numbered:
                check_computers(period, cycle, step, subject, result)
            checked[6] += len(numbered)
        with check(7):
            for subject, result in numbered:
                check_signatures(period, cycle, step, subject, result)
                checked[7] += len(result.claims) + len(result.altered)
                self._findings.tolerated += sum(claim.tolerated for claim in result.claims)
        with check(8):
            book.known[step] = book.computed(step)
            for subject, result in numbered:
                self._require_right(step, subject, result)
            checked[8] += len(numbered)
        with check(10):
            owed = [
                self._verdict_on(step, subject, result)
                for subject, result in numbered
                if result.disputed
            ]
            if owed != [verdict for verdict in self._verdicts if verdict.step is step]:
                reason = (
                    f"recorded other verdicts on the {step.label}s than the signatures bear out"
                )
                raise MisbehaviourError("referee", reason)
            checked[10] += len(owed)
        with check(11):
            absent = book.absentees(step, results)
            if not period.noted_absent(cycle, step, absent):
                reason = f"noted others as absent from the {step.label}s than its record shows"
                raise MisbehaviourError("referee", reason)
            checked[11] += len(absent)

    def _check(self, number: int) -> AbstractContextManager[None]:
        self._findings.checks_begun += 1
        return AUDIT_CHECKS.check(number, self._book.cycle)

    def _require_right(self, step: Kind, subject: int, result: Result) -> None:
        if self._period.key.to_bytes(self._book.known[step][subject]) == result.payload:
            return
        what = f"a wrong value as {self._period.describe(step, subject)}"
        signers = [claim.signer for claim in result.claims if claim.payload is None]
        if not signers:
            raise MisbehaviourError("referee", f"anchored {what}")
        households = f"households {', '.join(map(str, signers))}"
        raise MisbehaviourError(households, f"signed {what}, and the referee anchored it")

    def _verdict_on(self, step: Kind, subject: int, result: Result) -> ChainVerdict:
        book = self._book
        inputs = inputs_of(self._period, step, subject)
        check_evidence(result, {(kind, of): book.batches[kind].payloads[of] for kind, of in inputs})
        file_hash = dispute_hash(dispute_over(book, self._names, step, subject, result))
        offenders = tuple(each.offender for each in offences_in(book, step, subject, result))
        return ChainVerdict(book.cycle, step, subject, file_hash, offenders)

    def _total_proofs(self) -> tuple[TotalProofs, SpanTree]:
        """A referee that went on had the supplier's own proofs, so it answers for its copy."""
        proofs = self._record.read("decryption", self._book.cycle, TotalProofs)
        tree = self._record.read_span("decryption", self._span, proofs.digest)
        if self._state.stage > Stage.BALANCE:
            require(
                list(map(len, proofs.randomness)) == [self._period.key.proof_size] * 2
                and tree.root_with(self._book.cycle, proofs.digest) == self._state.proof_hash,
                "the record holds other proofs than the chain",
            )
        return proofs, tree

    def _require_anchored(self, kind: Kind, payloads: list[bytes]) -> None:
        require_one_each(self._period, kind, payloads)
        batches = self._book.enter(kind, payloads)
        batches.place_in(self._record.read_span(kind.label, self._span, batches.own_root))
        self._book.require_anchored(kind, "referee")
        self._findings.checked[3] += len(payloads)

    @property
    def _referee_went_on(self) -> bool:
        """Which it does only once it has checked and recorded the trades and the readings."""
        return self._state.stage > Stage.DEVIATIONS

    def _require_recorded(self, kind: Kind) -> None:
        """An honest party stops at what differs from the chain, and then no record shows that."""
        if self._referee_went_on or self._record.has(kind.label, self._book.cycle):
            return
        suspects = ["platform", "the gateway"] if kind is Kind.TRADE else ["gateway"]
        if self._period.terms.meters_anchor:
            suspects.append("a meter")
        reason = f"stopped the cycle before its anchored {kind.label}s were recorded"
        raise MisbehaviourError(f"{', '.join(suspects)} or the referee", reason)

    def _require_past(self, stage: Stage) -> None:
        waiting = Stage(self._state.stage)
        if waiting <= stage:
            party = _WAITS_FOR.get(waiting, "referee")
            if waiting is Stage.READINGS and self._period.terms.meters_anchor:
                party = "gateway or a meter"
            raise MisbehaviourError(party, f"has not yet published the {waiting.name.lower()}")
