"""Checking a dispute file against the chain."""

from pabill.billing.units import cents_text
from pabill.crypto.joint_key import Encrypted
from pabill.errors import MisbehaviourError
from pabill.paper.audit.checks import Checklist, Deployment, Verification, require
from pabill.paper.audit.claims import check_computers, check_evidence, check_signatures
from pabill.paper.audit.keys import sound_key
from pabill.paper.audit.receipt import check_name
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import ChainVerdict, Phase
from pabill.paper.record.parts import AlteredInput, Claim, Result
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Dispute
from pabill.paper.record.proof_json import dispute_hash
from pabill.paper.record.steps import combine, inputs_of

DISPUTE_CHECKS = Checklist(
    {
        1: "it belongs to a period of this deployment",
        2: "the inputs are the anchored ones",
        3: "the anchored result is the right one",
        4: "the seed appointed those who computed it",
        5: "they signed what they are said to",
        6: "the guilty are exactly those who were wrong",
        7: "the verdict on the chain is this one",
    }
)
_check = DISPUTE_CHECKS.check


def verify_dispute(deployment: Deployment, dispute: Dispute) -> Verification:
    cycle, step, subject = dispute.cycle, _kind(dispute.step), dispute.subject
    result = _result_in(dispute)
    with _check(1):
        period = deployment.period_of(dispute)
        require(period.ledger.state().phase >= Phase.CYCLES, "the period has not begun")
        require(
            subject < period.ledger.subjects(step) and period.ledger.root(cycle, step, 0),
            f"cycle {cycle} has no {step.label} of number {subject} on the chain",
        )
    with _check(2, cycle):
        key = sound_key(period)
        inputs = _anchored_inputs(period, dispute)
    with _check(3, cycle):
        anchored = Entry(subject, result.payload, list(dispute.result.proof))
        require(period.ledger.holds(cycle, step, anchored), "the chain holds another result")
        if key.to_bytes(combine(period, cycle, step, subject, inputs)) != result.payload:
            what = period.describe(step, subject)
            reason = f"anchored a wrong value as {what}, so its verdict is void"
            raise MisbehaviourError("referee", reason)
    with _check(4, cycle):
        check_computers(period, cycle, step, subject, result)
    with _check(5, cycle):
        check_signatures(period, cycle, step, subject, result)
    with _check(6, cycle):
        offenders = _offenders(dispute, result)
        require(
            [name.number for name in dispute.names] == sorted(set(offenders))
            and len(dispute.guilty) == len(dispute.names),
            f"the signatures convict households {sorted(set(offenders))}",
        )
        for name, proved in zip(dispute.guilty, dispute.names, strict=True):
            check_name(period, name, proved)
    with _check(7, cycle):
        file_hash = period.ledger.verdict_hash(cycle, step, subject)
        require(file_hash is not None, "the chain has no verdict for it")
        require(file_hash == dispute_hash(dispute), "the verdict pins another file")
        verdict = ChainVerdict(cycle, step, subject, dispute_hash(dispute), tuple(offenders))
        if verdict not in period.ledger.verdicts:
            raise MisbehaviourError("referee", "fined others on the chain than the file convicts")
    return Verification("dispute", DISPUTE_CHECKS.titles, _findings(period, dispute, result))


def _kind(label: str) -> Kind:
    return Kind[label.upper()]


def _result_in(dispute: Dispute) -> Result:
    right = bytes(dispute.result.ciphertext)
    claims = [
        Claim(c.signer, c.signature, None if c.ciphertext == right else c.ciphertext, c.tolerated)
        for c in dispute.claims
    ]
    altered = [
        AlteredInput(a.signer, _kind(a.kind), a.subject, a.ciphertext, a.signature)
        for a in dispute.altered
    ]
    return Result(right, claims, altered)


def _anchored_inputs(period: PublicPeriod, dispute: Dispute) -> list[Encrypted]:
    places = [(_kind(each.kind), each.subject) for each in dispute.inputs]
    require(
        places == inputs_of(period, _kind(dispute.step), dispute.subject),
        "they are not the inputs of this value",
    )
    values: list[Encrypted] = []
    for (kind, subject), each in zip(places, dispute.inputs, strict=True):
        entry = Entry(subject, each.ciphertext, list(each.proof))
        require(
            period.ledger.holds(dispute.cycle, kind, entry),
            f"the chain holds another value as {period.describe(kind, subject)}",
        )
        if kind is Kind.READING and not entry.payload:
            values.append(values[0])
        else:
            values.append(period.ciphertext(dispute.cycle, kind, subject, entry.payload))
    return values


def _offenders(dispute: Dispute, result: Result) -> list[int]:
    require(result.disputed, "every signed value is right")
    anchored = {(_kind(each.kind), each.subject): each.ciphertext for each in dispute.inputs}
    check_evidence(result, anchored)
    wrong = [claim.signer for claim in result.claims if claim.wrong]
    return wrong + [each.signer for each in result.altered]


def _findings(period: PublicPeriod, dispute: Dispute, result: Result) -> tuple[str, ...]:
    names = {
        proved.number: name for proved, name in zip(dispute.names, dispute.guilty, strict=True)
    }
    fine = f"fined {cents_text(period.terms.penalty_cents)} {period.terms.currency_text}".strip()

    def who(number: int) -> str:
        return f"{names[number]} (household {number})" if number in names else f"Household {number}"

    disputed = period.describe(_kind(dispute.step), dispute.subject)
    findings = [
        f"Period {dispute.period}, cycle {dispute.cycle}: {disputed}, recomputed from the anchored "
        "inputs, equals the anchored value. No energy amount was changed."
    ]
    for claim in result.claims:
        if claim.wrong:
            findings.append(
                f"{who(claim.signer)} was wrong: it signed another value, and is {fine}."
            )
        elif claim.tolerated:
            findings.append(f"{who(claim.signer)} signed other bytes, which passed the zero test.")
        else:
            findings.append(f"{who(claim.signer)} signed the right value.")
    findings += [
        f"{who(each.signer)} gave an altered {each.kind.label} as its evidence, and is {fine} "
        "for that."
        for each in result.altered
    ]
    if period.ledger.state().phase is Phase.ABANDONED:
        findings.append("The period was abandoned, so no receipt carries these fines.")
    return tuple(findings)
