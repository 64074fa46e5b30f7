"""Checking what households signed, in the record and in a dispute file alike."""

from collections.abc import Mapping

from pabill.errors import MisbehaviourError, VerificationError
from pabill.paper.audit.checks import require
from pabill.paper.contract.domain import Kind
from pabill.paper.record.parts import Result, Signed
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.steps import computers


def check_computers(
    period: PublicPeriod, cycle: int, step: Kind, subject: int, result: Result
) -> None:
    """Only those whom the seed appoints have a say, each once and in the seed's order."""
    appointed = computers(period, cycle, step, subject)
    for signed in (result.claims, result.altered):
        signers = [each.signer for each in signed]
        if signers and signers != [household for household in appointed if household in signers]:
            raise MisbehaviourError(
                "referee",
                f"took {period.describe(step, subject)} from households {signers}, "
                f"but the seed appoints {list(appointed)}",
            )


def check_signatures(
    period: PublicPeriod, cycle: int, step: Kind, subject: int, result: Result
) -> None:
    for claim in result.claims:
        require(claim.payload != result.payload, "a claim repeats the anchored value")
        require(
            not claim.tolerated or (period.terms.zero_test and claim.payload is not None),
            f"household {claim.signer}'s claim is marked as tolerated without cause",
        )
        payload = result.payload if claim.payload is None else claim.payload
        signed = Signed(step, subject, payload, claim.signature)
        _require_signed(period, cycle, step, claim.signer, signed)
    require(result.disputed or not result.altered, "it has evidence for a value not in dispute")
    for each in result.altered:
        _require_signed(period, cycle, step, each.signer, each.signed)


def check_evidence(result: Result, anchored: Mapping[tuple[Kind, int], bytes]) -> None:
    """`anchored` holds the inputs of this result, by kind and subject."""
    for each in result.altered:
        require(
            anchored.get((each.kind, each.subject), each.payload) != each.payload,
            f"household {each.signer}'s evidence is no altered input of this value",
        )


def _require_signed(
    period: PublicPeriod, cycle: int, step: Kind, signer: int, value: Signed
) -> None:
    if not period.is_signed_by(signer, cycle, step, value):
        what = period.describe(value.kind, value.subject)
        raise VerificationError(f"household {signer} did not sign what is given as {what}")
