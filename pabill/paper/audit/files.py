"""Verifying a proof file of either kind."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, tzinfo
from pathlib import Path

from pabill.errors import InputError
from pabill.paper.audit.checks import Deployment, Verification
from pabill.paper.audit.corrections import other_parties_remark, replaced_by_others_remark
from pabill.paper.audit.dispute import verify_dispute
from pabill.paper.audit.own_check import OWN_READINGS, WORKINGS, OwnFiles, check_own_files
from pabill.paper.audit.receipt import verify_receipt
from pabill.paper.audit.safety import is_safe
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Receipt
from pabill.paper.record.proof_json import read_proof_file
from pabill.problems import Place, Problem

ReadOwnFiles = Callable[[PublicPeriod, Receipt], OwnFiles]


def verify_proof_file(
    deployment: Deployment, path: Path, read_own: ReadOwnFiles | None = None, zone: tzinfo = UTC
) -> Verification:
    """`read_own` gives the member's download and workings, once its receipt is known to hold."""
    proof_file = read_proof_file(path)
    if isinstance(proof_file, Receipt):
        verification = verify_receipt(deployment, proof_file)
        if read_own:
            period = deployment.period_of(proof_file)
            own = read_own(period, proof_file)
            verification = check_own_files(period, proof_file, verification, own)
            zone = own.zone
    elif read_own:
        raise InputError(Problem("paper.own_files_with_dispute", Place(path)))
    else:
        verification = verify_dispute(deployment, proof_file)
    period = deployment.period_of(proof_file)
    replaced_by = period.ledger.state().replaced_by or None
    headline, *findings = verification.findings
    if seal := deployment.seal_of(period):
        findings.insert(0, f"The period's seal is {seal}. Compare it with other members.")
    safe = is_safe(deployment.contract, deployment.at_safe_block, proof_file)
    if not safe:
        findings.insert(0, str(Problem("verifying.not_yet_safe")))
    return replace(
        verification,
        findings=(headline, *_of_the_period(period, replaced_by, zone), *findings),
        replaced_by=replaced_by,
        seal=seal,
        safe=safe,
        not_shown=_not_shown(verification, deployment.embedded),
    )


def _of_the_period(period: PublicPeriod, replaced_by: int | None, zone: tzinfo) -> list[str]:
    terms = period.terms
    dates = replace(terms.calendar, zone=zone).dates
    said: list[str | None] = [f"The period runs from {dates}."]
    if period.format == 1:
        said.append(str(Problem("verifying.format_1")))
    if terms.correction:
        said.append(f"It is a correction of period {terms.corrects}, whose penalties stand.")
        said.append(other_parties_remark(period))
    if replaced_by is not None:
        said.append(
            f"REPLACED: period {replaced_by} corrects this one. The amounts for energy are now on "
            "its receipts; penalties given here stand."
        )
        said.append(replaced_by_others_remark(period))
    return [sentence for sentence in said if sentence]


def _not_shown(verification: Verification, embedded: bool) -> str:
    caveat = Problem(
        "paper.not_shown",
        kind=verification.kind,
        readings_compared=OWN_READINGS in verification.checks,
        embedded=embedded,
    )
    if verification.checks.keys().isdisjoint((WORKINGS, OWN_READINGS)):
        return str(caveat)
    return f"{caveat} {Problem('verifying.cycles_not_shown')}"
