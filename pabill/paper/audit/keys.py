"""What verifiers ask of a period's key, whose size the operator chose."""

from pabill.crypto.joint_key import JointKey
from pabill.errors import MisbehaviourError
from pabill.paper.record.period import PublicPeriod

FEWEST_BITS = 512
"""Under a much shorter key an amount wraps around n, and the wrong number is then proved."""

FEWEST_SECRET_BITS = 2048


def sound_key(period: PublicPeriod) -> JointKey:
    bits = period.terms.key_bits
    if bits < FEWEST_BITS:
        raise MisbehaviourError("operator", f"chose a key of {bits} bits, too short for an amount")
    return period.key


def remarks_on_key(bits: int) -> list[str]:
    if bits >= FEWEST_SECRET_BITS:
        return []
    return [f"The period's key has only {bits} bits, too few to keep a volume secret."]
