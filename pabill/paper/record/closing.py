"""The proof with which a period closes: that bills, revenues and the balance add up."""

from collections.abc import Sequence

from pabill.crypto.hashing import record_digest
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption, ProofError
from pabill.errors import MisbehaviourError
from pabill.paper.contract.structs import Closing
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.steps import net_of_sides


def balance_hash(supplier_balance: int) -> bytes:
    return record_digest(supplier_balance.to_bytes(32, signed=True))


def check_closing(period: PublicPeriod, accumulated: Sequence[Encrypted]) -> None:
    closing = period.ledger.closing()
    try:
        claimed = Decryption(closing.net, closing.proof)
        period.key.check_decryption(net_of_sides(period, accumulated), claimed)
    except ProofError as error:
        reason = f"published a sum of all statements that is not proved: {error}"
        raise MisbehaviourError("supplier", reason) from error
    check_against_cycles(period, closing)


def check_against_cycles(period: PublicPeriod, closing: Closing) -> None:
    """All of a closing that follows from public values."""
    balance, net = period.closing_sums
    if closing.net != net:
        reason = "anchored statements that do not add up to the cycles' balances"
        raise MisbehaviourError("referee", reason)
    if closing.balance_hash != balance_hash(balance):
        raise MisbehaviourError("supplier", "anchored another balance than the cycles add up to")
    if not is_only_rounding(period, closing.rounding_cents):
        raise MisbehaviourError("supplier", "reported more rounding than rounding can cause")


def is_only_rounding(period: PublicPeriod, cents: int) -> bool:
    """Each amount is off by half a cent at most, or by a whole one if it is not countersigned."""
    return 2 * abs(cents) <= period.terms.points * len(period.holders) + 1
