"""A household. Consumers and prosumers take the same steps; only their prices differ."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption
from pabill.crypto.signing import SigningKey
from pabill.errors import MisbehaviourError, VerificationError
from pabill.paper.audit.receipt import check_receipt
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.protocol.agent import Agent, Store
from pabill.paper.protocol.key_modes import key_mode_of
from pabill.paper.protocol.messages import (
    Claims,
    Evidence,
    EvidenceRequest,
    FinalStatement,
    Records,
    Share,
    ToSum,
)
from pabill.paper.protocol.own_volumes import keep_own_volumes
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, REFEREE, SUPPLIER, Party
from pabill.paper.protocol.post import Post, Steps, Wait
from pabill.paper.record.parts import Signed
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Penalty, Receipt
from pabill.paper.record.receipts import penalties_of, receipt_from
from pabill.paper.record.running_totals import RunningTotals
from pabill.paper.record.steps import compute_all, inputs_of

_FromReferee = TypeVar("_FromReferee", Records, ToSum)
_MOST_SHARE_BITS = 383


class Worksheet:
    """What a household holds during one cycle."""

    def __init__(self, cycle: int, post: Post) -> None:
        self.cycle = cycle
        self.post = post
        self.known: dict[Kind, dict[int, Encrypted]] = {}
        self.open_claims: dict[Kind, Sequence[int]] = {}
        """The subjects of each step for which it may still be asked for evidence."""


class Household(Agent):
    def __init__(
        self,
        period: PublicPeriod,
        account: SigningKey,
        store: Store,
        number: int,
        keep_receipt: Callable[[Receipt], None],
    ) -> None:
        super().__init__(period, account, store)
        self.number = number
        self._keep_receipt = keep_receipt
        self._key_mode = key_mode_of(period)

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        sheet = Worksheet(cycle, post)
        subjects = self.period.matching.subjects_of(self.number)
        trades = yield from post.receive("trades", PLATFORM, Records, Kind.TRADE)
        self._take(sheet, PLATFORM, Kind.TRADE, subjects, trades.entries)
        readings = yield from post.receive("readings", GATEWAY, Records, Kind.READING)
        self._take(sheet, GATEWAY, Kind.READING, subjects, readings.entries)
        deviations = self._compute_and_claim(sheet, Kind.DEVIATION, subjects)

        if sides := [s for s in (0, 1) if self.number in self.period.aggregators(cycle, s)]:
            to_sum = yield from self._hear_from_referee(sheet, "deviations to sum", ToSum, None)
            points = [point for side in sides for point in self.period.matching.sides[side]]
            self._take(sheet, REFEREE, Kind.DEVIATION, points, to_sum.entries)
            totals = self._compute_and_claim(sheet, Kind.TOTAL, sides)
            if self.period.format > 1:  # a referee of format 1 may have sent no totals
                yield from self._confirm_totals(sheet, sides, totals)

        yield from self._confirm(sheet, Kind.DEVIATION, subjects, deviations)
        if sides:  # the totals are settled, and a whole side's deviations take much memory
            sheet.open_claims.pop(Kind.TOTAL, None)
            sheet.known[Kind.DEVIATION] = dict(zip(subjects, deviations, strict=True))
        statements = self._compute_and_claim(sheet, Kind.STATEMENT, subjects)
        yield from self._confirm(sheet, Kind.STATEMENT, subjects, statements)
        self.store.update(
            cycle,
            "totals",
            lambda old: RunningTotals(self.period, subjects, old).add(cycle, statements).to_bytes(),
        )
        keep_own_volumes(self.store, cycle, post, self.number)

    def close_period(self, post: Post) -> Steps[None]:
        subjects = self.period.matching.subjects_of(self.number)
        names = yield from post.receive("the closing", REFEREE, Records, Kind.NAME)
        totals = yield from post.receive("the closing", REFEREE, Records, Kind.ACCUMULATED)
        self._require_anchored(None, REFEREE, Kind.NAME, [self.number], names.entries)
        self._require_anchored(None, REFEREE, Kind.ACCUMULATED, subjects, totals.entries)
        own_points = self.period.points.of(self.number)
        own_entries = totals.entries[: len(own_points)]
        others = yield from self._key_mode.referees_shares(self, post, own_entries)
        points = []
        for place, point in enumerate(own_points):
            final = yield from post.receive("its final statement", SUPPLIER, FinalStatement, place)
            yield from self.reach(Phase.CLOSED)
            self._require_anchored(None, SUPPLIER, Kind.FINAL, [point], [final.salted])
            shares = [Share(final.plaintext, final.randomness), *others[place : place + 1]]
            points.append((totals.entries[place], self._joined(shares), final.salted))
        self._keep_and_check(receipt_from(self.period, names.entries[0], points))
        for penalty in penalties_of(self.period, self.number):
            if not self.has_earned(penalty):
                reason = f"had household {self.number} fined, though all that it signed was right"
                raise MisbehaviourError(REFEREE, reason, penalty.cycle)
        own_totals = RunningTotals(self.period, subjects, self.store.read("totals"))
        if not own_totals.complete:
            raise VerificationError(f"household {self.number} could not confirm every cycle")
        self._require_own(None, Kind.ACCUMULATED, totals.entries, own_totals.accumulated())

    def has_earned(self, penalty: Penalty) -> bool:
        """It signs only what it has computed from anchored inputs."""
        return False

    def claim(self, sheet: Worksheet, step: Kind, values: dict[int, Encrypted]) -> None:
        signed = [
            self._sign(sheet, step, step, subject, value) for subject, value in values.items()
        ]
        sheet.post.send(REFEREE, Claims(step, signed))

    def give_evidence(
        self, sheet: Worksheet, step: Kind, inputs: dict[tuple[Kind, int], Encrypted | None]
    ) -> None:
        """An input of None is a missing reading."""
        signed = [
            self._sign(sheet, step, kind, subject, value)
            for (kind, subject), value in inputs.items()
        ]
        sheet.post.send(REFEREE, Evidence(step, signed))

    def _joined(self, shares: Sequence[Share]) -> Decryption:
        """Of any that are malformed, a receipt is made that fails."""
        opened = [share.decryption for share in shares]
        if any(each.value.bit_length() > _MOST_SHARE_BITS for each in opened):
            return Decryption(0, b"")
        return self.period.key.joined(opened)

    def _keep_and_check(self, receipt: Receipt) -> None:
        self._keep_receipt(receipt)  # even if it fails: then it is the proof
        try:
            check_receipt(self.period, receipt)
        except VerificationError as error:
            reason = f"gave household {self.number} a false final statement: {error}"
            raise MisbehaviourError(" or the ".join(self.period.holders), reason) from error

    def _compute_and_claim(
        self, sheet: Worksheet, step: Kind, subjects: Sequence[int]
    ) -> list[Encrypted]:
        computed = compute_all(self.period, sheet.cycle, step, subjects, sheet.known)
        values = dict(zip(subjects, computed, strict=True))
        sheet.known[step] = values
        sheet.open_claims[step] = subjects
        self.claim(sheet, step, dict(values))
        return computed

    def _confirm(
        self, sheet: Worksheet, step: Kind, subjects: Sequence[int], values: Sequence[Encrypted]
    ) -> Steps[None]:
        """See that the referee anchored what this household knows to be right."""
        settled = yield from self._hear_from_referee(sheet, f"settled {step.label}s", Records, step)
        self._require_anchored(sheet.cycle, REFEREE, step, subjects, settled.entries)
        self._require_own(
            sheet.cycle, step, settled.entries, [*map(self.period.key.to_bytes, values)]
        )

    def _confirm_totals(
        self, sheet: Worksheet, sides: Sequence[int], values: Sequence[Encrypted]
    ) -> Steps[None]:
        sent = yield from self._hear_from_referee(sheet, "settled totals", Records, Kind.TOTAL)
        self._require_anchored(sheet.cycle, REFEREE, Kind.TOTAL, [0, 1], sent.entries)
        own = list(map(self.period.key.to_bytes, values))
        self._require_own(sheet.cycle, Kind.TOTAL, [sent.entries[side] for side in sides], own)

    def _hear_from_referee(
        self, sheet: Worksheet, what: str, shape: type[_FromReferee], label: Hashable
    ) -> Steps[_FromReferee]:
        """Wait for a message, and answer any request for evidence meanwhile."""
        mail = sheet.post.received(shape, label)

        def requests() -> list[EvidenceRequest]:
            asked = (sheet.post.received(EvidenceRequest, step) for step in sheet.open_claims)
            return [by[REFEREE] for by in asked if REFEREE in by]

        while REFEREE not in mail:
            for request in requests():
                self._answer(sheet, request)
            yield Wait(what, lambda: () if REFEREE in mail or requests() else (REFEREE,))
        return mail[REFEREE]

    def _answer(self, sheet: Worksheet, request: EvidenceRequest) -> None:
        step = request.kind
        known = sheet.known
        inputs = {}
        for subject in sorted(set(sheet.open_claims.pop(step)).intersection(request.subjects)):
            for kind, of in inputs_of(self.period, step, subject):
                missing = kind is Kind.READING and known[kind][of] is known[Kind.TRADE][of]
                inputs[kind, of] = None if missing else known[kind][of]
        self.give_evidence(sheet, step, inputs)

    def _take(
        self,
        sheet: Worksheet,
        sender: Party,
        kind: Kind,
        subjects: Sequence[int],
        entries: Sequence[Entry],
    ) -> None:
        """Check inputs against the chain before using them."""
        self._require_anchored(sheet.cycle, sender, kind, subjects, entries)
        known = sheet.known.setdefault(kind, {})
        new = {}
        for entry in entries:
            if kind is Kind.READING and not entry.payload:
                known[entry.subject] = sheet.known[Kind.TRADE][entry.subject]
            elif entry.subject in known:
                # Summing anything but what is anchored would be signing its own conviction.
                own = self.period.key.to_bytes(known[entry.subject])
                self._require_own(sheet.cycle, kind, [entry], [own])
            else:
                new[entry.subject] = entry.payload
        known.update(zip(new, self.period.ciphertexts(sheet.cycle, kind, new), strict=True))

    def _require_anchored(
        self,
        cycle: int | None,
        sender: Party,
        kind: Kind,
        subjects: Sequence[int],
        entries: Sequence[Entry],
    ) -> None:
        if [entry.subject for entry in entries] != list(subjects):
            reason = (
                f"sent household {self.number} other {kind.label}s than the seed appoints it to"
            )
            raise MisbehaviourError(sender, reason, cycle)
        for entry in entries:
            if not self.ledger.holds(cycle or 0, kind, entry):
                what = self.period.describe(kind, entry.subject)
                reason = (
                    f"sent household {self.number} another value as {what} than the chain holds"
                )
                raise MisbehaviourError(sender, reason, cycle)

    def _require_own(
        self, cycle: int | None, kind: Kind, entries: Sequence[Entry], own: Sequence[bytes]
    ) -> None:
        for entry, payload in zip(entries, own, strict=True):
            if entry.payload != payload:
                what = self.period.describe(kind, entry.subject)
                reason = f"anchored a wrong value as {what}, household {self.number} finds"
                raise MisbehaviourError(REFEREE, reason, cycle)

    def _sign(
        self, sheet: Worksheet, step: Kind, kind: Kind, subject: int, value: Encrypted | None
    ) -> Signed:
        domain = self.period.domain
        payload = b"" if value is None else self.period.key.to_bytes(value)
        leaf = domain.leaf(sheet.cycle, kind, subject, payload)
        return Signed(kind, subject, payload, self.account.sign(domain.claim(step, leaf)))
