"""A disputed result as a file for verifiers, and as offences for the contract."""

from typing import cast

from pabill.crypto.hashing import record_digest
from pabill.paper.contract.batches import Batches, Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Offence
from pabill.paper.record.book import CycleBook
from pabill.paper.record.parts import Result, Signed
from pabill.paper.record.proof_files import (
    Dispute,
    Hex,
    InputKind,
    ProvedInput,
    ProvedName,
    ProvedValue,
    SignedClaim,
    SignedInput,
    Step,
    hexes,
)
from pabill.paper.record.salted import SALT_BYTES, name_in
from pabill.paper.record.steps import inputs_of


def dispute_file_name(cycle: int, step: Kind, subject: int) -> str:
    whose = ("consumers", "prosumers")[subject] if step is Kind.TOTAL else subject
    return f"{cycle:04d}-{step.label}-{whose}.json"


def offences_in(book: CycleBook, step: Kind, subject: int, result: Result) -> list[Offence]:
    """One for each wrong value, then one for each household that altered an input."""
    wrong = [
        _offence(book, claim.signer, Signed(step, subject, claim.payload or b"", claim.signature))
        for claim in result.claims
        if claim.wrong
    ]
    return wrong + [_offence(book, each.signer, each.signed) for each in result.altered]


def _offence(book: CycleBook, offender: int, value: Signed) -> Offence:
    anchored = book.batches[value.kind].entry(value.subject)
    return Offence(
        offender=offender,
        kind=value.kind,
        subject=value.subject,
        signed_digest=record_digest(value.payload),
        signature=value.signature,
        anchored_digest=record_digest(anchored.payload),
        proof=anchored.proof,
    )


def dispute_over(
    book: CycleBook, names: Batches, step: Kind, subject: int, result: Result
) -> Dispute:
    offenders = sorted({offence.offender for offence in offences_in(book, step, subject, result)})
    domain = book.period.domain
    return Dispute(
        format=book.period.format,
        chain_id=domain.chain_id,
        contract=Hex(domain.contract),
        period=domain.period,
        cycle=book.cycle,
        step=cast(Step, step.label),
        subject=subject,
        guilty=[name_in(names.payloads[number]) for number in offenders],
        names=[proved_name(names.entry(number)) for number in offenders],
        inputs=[
            _proved_input(kind, book.batches[kind].entry(of))
            for kind, of in inputs_of(book.period, step, subject)
        ],
        result=proved_value(book.batches[step].entry(subject)),
        claims=[
            SignedClaim(
                signer=claim.signer,
                ciphertext=Hex(result.payload if claim.payload is None else claim.payload),
                signature=Hex(claim.signature),
                tolerated=claim.tolerated,
            )
            for claim in result.claims
        ],
        altered=[
            SignedInput(
                signer=altered.signer,
                kind=cast(InputKind, altered.kind.label),
                subject=altered.subject,
                ciphertext=Hex(altered.payload),
                signature=Hex(altered.signature),
            )
            for altered in result.altered
        ],
    )


def proved_name(entry: Entry) -> ProvedName:
    return ProvedName(entry.subject, Hex(entry.payload[:SALT_BYTES]), hexes(entry.proof))


def proved_value(entry: Entry) -> ProvedValue:
    return ProvedValue(Hex(entry.payload), hexes(entry.proof))


def _proved_input(kind: Kind, entry: Entry) -> ProvedInput:
    label = cast(InputKind, kind.label)
    return ProvedInput(label, entry.subject, Hex(entry.payload), hexes(entry.proof))
