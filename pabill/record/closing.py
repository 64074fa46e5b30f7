"""The proof with which a period closes: that bills, revenues and the balance add up."""

from collections.abc import Sequence

from pabill.billing.weights import net_of_statements
from pabill.crypto.hashing import record_digest
from pabill.crypto.paillier import Ciphertext
from pabill.crypto.proofs import Decryption, ProofError, check_decryption
from pabill.errors import MisbehaviourError
from pabill.record.period import PublicPeriod
from pabill.record.steps import net_of_sides


def balance_hash(supplier_balance: int) -> bytes:
    return record_digest(supplier_balance.to_bytes(32, signed=True))


def check_closing(period: PublicPeriod, accumulated: Sequence[Ciphertext]) -> None:
    closing = period.ledger.closing()
    pricings = period.pricings()
    try:
        claimed = Decryption(closing.net, closing.proof)
        check_decryption(period.key, net_of_sides(period, accumulated), claimed)
    except ProofError as error:
        reason = f"published a sum of all statements that is not proved: {error}"
        raise MisbehaviourError("supplier", reason) from error
    if closing.net != sum(map(net_of_statements, pricings)):
        reason = "anchored statements that do not add up to the cycles' balances"
        raise MisbehaviourError("referee", reason)
    if closing.balance_hash != balance_hash(sum(cycle.supplier_balance for cycle in pricings)):
        raise MisbehaviourError("supplier", "anchored another balance than the cycles add up to")
    # Each point's statement, and the balance, is rounded by half a cent at most.
    if 2 * abs(closing.rounding_cents) > period.terms.points + 1:
        raise MisbehaviourError("supplier", "reported more rounding than rounding can cause")
