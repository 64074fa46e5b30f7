"""One cycle's anchored records, with the checks that key holders and auditors all make."""

from collections.abc import Sequence

from pabill.billing.community import SIDES
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption
from pabill.errors import MisbehaviourError
from pabill.paper.contract.batches import Batches, SpanTree
from pabill.paper.contract.domain import Kind
from pabill.paper.record.parts import NO_READING, Readings, Results, TotalProofs, Trades
from pabill.paper.record.pending_proofs import PendingProofs
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.steps import compute_all, computers, net_of_sides
from pabill.paper.record.volumes import genuine_readings, silent_in, trades_are_known


class CycleBook:
    def __init__(self, period: PublicPeriod, cycle: int, part: int | None = None) -> None:
        """A key holder gives its `part`, and checks the proofs of knowledge under that alone."""
        self.period = period
        self.cycle = cycle
        self._part = part
        self.batches: dict[Kind, Batches] = {}
        self.known: dict[Kind, list[Encrypted]] = {}

    def enter(self, kind: Kind, payloads: Sequence[bytes]) -> Batches:
        self.batches[kind] = self.period.ledger.batches(self.cycle, kind, payloads)
        return self.batches[kind]

    def require_anchored(self, kind: Kind, source: str) -> None:
        """The records that `source` says are on the chain must be."""
        if not self.period.ledger.holds_all(self.batches[kind]):
            reason = f"gave other {kind.label}s than the chain holds"
            raise MisbehaviourError(source, reason, self.cycle)

    def enter_results(self, step: Kind, results: Results) -> Batches:
        batches = self.enter(step, [result.payload for result in results.results])
        self.known[step] = list(map(self.period.key.parse_own, batches.payloads))
        return batches

    def computed(self, step: Kind) -> list[Encrypted]:
        subjects = range(self.period.ledger.subjects(step))
        return compute_all(self.period, self.cycle, step, subjects, self.known)

    def enter_computed(self, step: Kind) -> Batches:
        self.known[step] = self.computed(step)
        return self.enter(step, list(map(self.period.key.to_bytes, self.known[step])))

    def check_trades(self, trades: Trades, pending: PendingProofs) -> None:
        """Each is a ciphertext of the platform's own making, and as much was bought as was sold."""
        period, key = self.period, self.period.key
        values = period.ciphertexts(self.cycle, Kind.TRADE, dict(enumerate(trades.payloads)))
        self.known[Kind.TRADE] = values
        balance, knowledge = trades.proof[: key.proof_size], trades.proof[key.proof_size :]
        unbalanced = "anchored trades whose purchases are not proved to equal their sales"
        pending.add(
            net_of_sides(period, values),
            Decryption(0, balance),
            lambda _: MisbehaviourError("platform", unbalanced, self.cycle),
        )
        if not trades_are_known(period, self.cycle, values, knowledge, self._part):
            reason = "anchored trades without proof that it knows what they hold"
            raise MisbehaviourError("platform", reason, self.cycle)

    def check_readings(self, readings: Readings, *, suspects_of_a_note: str) -> None:
        """Each is signed by its meter for this cycle, or is missing with the referee's consent.

        A note where none is missing is the referee's fault if it came after the readings, and the
        gateway's if before. So whom it points at depends on what the caller knows.
        """
        period = self.period
        silent = silent_in(self.period, readings)
        given = {point: each for point, each in enumerate(readings.readings) if each != NO_READING}
        genuine = genuine_readings(period, self.cycle, given, self._part)
        if false := given.keys() - genuine.keys():
            reason = (
                f"anchored {period.describe(Kind.READING, min(false))}, which its meter did not "
                "vouch for in this cycle: it is forged, replayed or unproved"
            )
            raise MisbehaviourError("gateway", reason, self.cycle)
        # The note names a meter, so it must not cover for the loss of one reading of two.
        half = any(period.points.owners[point] in silent for point in given)
        if half or not period.noted_absent(self.cycle, Kind.READING, silent):
            if not silent:
                reason = "had a reading noted as missing, though it is anchored"
                raise MisbehaviourError(suspects_of_a_note, reason, self.cycle)
            listed = ", ".join(map(str, sorted(silent)))
            reason = f"dropped other readings than the referee noted as missing: household {listed}"
            raise MisbehaviourError("gateway", reason, self.cycle)
        self.known[Kind.READING] = [
            genuine[point] if payload else self.known[Kind.TRADE][point]
            for point, payload in enumerate(self.batches[Kind.READING].payloads)
        ]

    def check_totals(self, proofs: TotalProofs, tree: SpanTree, pending: PendingProofs) -> None:
        """The published totals are the true decryptions of the anchored ones."""

        def blame(cause: object) -> MisbehaviourError:
            reason = f"published totals that are not proved: {cause}"
            return MisbehaviourError("supplier", reason, self.cycle)

        ledger = self.period.ledger
        if (pricing := ledger.pricing(self.cycle)) is None:
            raise MisbehaviourError("supplier", "has not published the totals", self.cycle)
        root = tree.root_with(self.cycle, proofs.digest)
        if len(proofs.randomness) != 2 or root != ledger.proof_hash(self.cycle):
            raise blame("the proof is not the one on the chain")
        for side, total, proof in zip(
            SIDES, self.known[Kind.TOTAL], proofs.randomness, strict=True
        ):
            pending.add(total, Decryption(pricing.total(side), proof), blame)

    def absentees(self, step: Kind, results: Results) -> set[int]:
        return {
            household
            for subject, result in enumerate(results.results)
            if len(owing := computers(self.period, self.cycle, step, subject)) != len(result.claims)
            for household in set(owing) - {claim.signer for claim in result.claims}
        }
