"""Auditing a whole period from the referee's record and the chain."""

from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Literal

from pabill.errors import InputError, MisbehaviourError
from pabill.ledger.addresses import address_text
from pabill.ledger.contract import Contract
from pabill.paper.audit.checks import Deployment, FailedCheckError, require
from pabill.paper.audit.corrections import other_parties_remark
from pabill.paper.audit.cycle import AUDIT_CHECKS, CycleAuditor, require_one_each
from pabill.paper.audit.keys import sound_key
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.record.closing import check_closing
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Accumulated, Header
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.running_totals import RunningTotals
from pabill.paper.record.salted import SALT_BYTES, name_in, name_payload
from pabill.problems import Place, Problem
from pabill.progress import Progress, unobserved
from pabill.workers import run_jobs

_check = AUDIT_CHECKS.check
_MOST_CYCLES_AT_ONCE = 24
"""For one worker, which checks their proofs of decryption together."""


@dataclass
class AuditReport:
    chain_id: int
    contract: str
    period: int | None = None
    households: int = 0
    cycles: int = 0
    key_bits: int = 0
    checked: Counter[int] = field(default_factory=Counter)
    """For each check's number, how many things passed it."""
    failures: list[FailedCheckError] = field(default_factory=list)
    """At most one for a cycle, whose audit ends there."""
    tolerated: int = 0
    """Claims that only the supplier's zero test vouches for. They changed no amount."""
    state: Literal["open", "closed", "abandoned"] | None = None
    """The period's, as the audit began."""
    seal: str | None = None
    """Of a closed period."""
    other_parties: str | None = None
    """What to say of a correction with another referee or supplier than the period before."""

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def checks(self) -> dict[int, str]:
        return dict(AUDIT_CHECKS.titles)


def audit_record(
    contract: Contract, referee_folder: Path, jobs: int, progress: Progress = unobserved
) -> AuditReport:
    record = RecordFolder(referee_folder, contract.format)
    if not record.path.is_dir():
        raise InputError(Problem("paper.no_record", Place(referee_folder)))
    report = AuditReport(contract.chain_id, address_text(contract.address))
    try:
        period = _audit_opening(contract, record, report)
        totals = _audit_cycles(period, referee_folder, jobs, progress, report)
        if report.passed:
            _audit_closing(period, record, totals, report)
    except FailedCheckError as failure:
        report.failures.append(failure)
    return report


def _audit_opening(contract: Contract, record: RecordFolder, report: AuditReport) -> PublicPeriod:
    with _check(1):
        header = record.read("header", None, Header)
        deployment = Deployment(contract)
        period = deployment.period(header.chain_id, header.contract, header.period)
        ledger = period.ledger
        _check_names(period, header.names)
        report.period = header.period
        report.checked[1] = len(header.names)
        report.households = period.terms.households
        report.cycles = period.terms.cycles
        report.key_bits = period.terms.key_bits
        # Asked first: while a period is open, a verdict could land after they are read.
        if (phase := ledger.state().phase) < Phase.CLOSED:
            report.state = "open"
        else:
            report.state = "closed" if phase is Phase.CLOSED else "abandoned"
        if report.state == "closed":
            report.seal = deployment.seal_of(period)
        report.other_parties = other_parties_remark(period)
    with _check(2):
        for part, holder in enumerate(period.holders):
            if not ledger.keys().of(part)[0]:
                raise MisbehaviourError(holder, "has not yet published its key")
        sound_key(period)
        report.checked[2] = len(period.holders)
    return period


def _check_names(period: PublicPeriod, payloads: list[bytes]) -> None:
    require_one_each(period, Kind.NAME, payloads)
    require(
        period.ledger.holds_all(period.ledger.batches(0, Kind.NAME, payloads)),
        f"the chain holds other names for period {period.domain.period}",
    )
    # Under one name, a household could be handed another's receipt, and it would verify.
    numbers: dict[str, int] = {}
    for number, payload in enumerate(payloads):
        name = name_in(payload)
        if not name or payload != name_payload(payload[:SALT_BYTES], name):
            raise MisbehaviourError("referee", f"anchored no salted name for household {number}")
        if (first := numbers.setdefault(name, number)) != number:
            raise MisbehaviourError("referee", f"gave households {first} and {number} one name")


def _audit_cycles(
    period: PublicPeriod, folder: Path, jobs: int, progress: Progress, report: AuditReport
) -> RunningTotals:
    verdicts = defaultdict(list)
    for verdict in period.ledger.verdicts:
        verdicts[verdict.cycle].append(verdict)
    cycles = [(cycle, verdicts[cycle]) for cycle in range(period.terms.cycles)]
    totals = RunningTotals(period, range(period.terms.points))
    auditor = partial(CycleAuditor, folder, period.domain)
    failures: dict[tuple[int, int, int], FailedCheckError] = {}
    progress("Auditing cycles", 0, len(cycles))
    size = max(1, min(_MOST_CYCLES_AT_ONCE, len(cycles) // (4 * jobs)))
    portions = [cycles[first : first + size] for first in range(0, len(cycles), size)]
    with closing(run_jobs(auditor, period.ledger.contract.chain, portions, jobs)) as audited:
        for done, findings in enumerate(chain.from_iterable(audited), 1):
            report.checked.update(findings.checked)
            report.tolerated += findings.tolerated
            if findings.failure:
                # What stopped a span goes before its other cycles, which only lack what came next.
                first = period.terms.span_of(findings.cycle).start
                failures[first, findings.checks_begun, findings.cycle] = findings.failure
            else:
                totals.add(findings.cycle, list(map(period.key.parse_own, findings.statements)))
            progress("Auditing cycles", done, len(cycles))
    report.failures += [failures[place] for place in sorted(failures)]
    return totals


def _audit_closing(
    period: PublicPeriod, record: RecordFolder, totals: RunningTotals, report: AuditReport
) -> None:
    ledger = period.ledger
    with _check(13):
        payloads = record.read("accumulated", None, Accumulated).payloads
        require_one_each(period, Kind.ACCUMULATED, payloads)
        require(
            ledger.holds_all(ledger.batches(0, Kind.ACCUMULATED, payloads)),
            "the chain holds other accumulated statements than the record",
        )
        for subject, payload in enumerate(totals.accumulated()):
            if payload != payloads[subject]:
                reason = f"anchored a wrong value as {period.describe(Kind.ACCUMULATED, subject)}"
                raise MisbehaviourError("referee", reason)
        report.checked[13] = len(payloads)
    with _check(14):
        if report.state == "abandoned":
            raise MisbehaviourError("operator", "abandoned the period")
        if report.state != "closed":
            raise MisbehaviourError("supplier", "has not closed the period")
        check_closing(period, list(map(period.key.parse_own, payloads)))
        report.checked[14] = 1
