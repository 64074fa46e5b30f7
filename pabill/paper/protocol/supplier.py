"""The supplier: decrypts the totals and the final statements, and closes the period."""

import secrets
from collections.abc import KeysView, Sequence
from itertools import islice
from typing import NamedTuple

from pabill.billing.community import SIDES
from pabill.billing.units import to_cents
from pabill.billing.weights import most_cents
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.paillier import InvalidCiphertextError
from pabill.crypto.proofs import Decryption
from pabill.crypto.signing import SigningKey
from pabill.errors import MisbehaviourError
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Closing, Phase
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.key_holder import KeyHolder
from pabill.paper.protocol.key_modes import key_mode_of
from pabill.paper.protocol.key_modes.mode import Totals
from pabill.paper.protocol.messages import (
    AllAccumulated,
    CycleSettled,
    FinalStatement,
    Records,
    Share,
    TotalsProved,
    ZeroAnswer,
    ZeroTest,
)
from pabill.paper.protocol.parties import REFEREE, SUPPLIER, Party, household
from pabill.paper.protocol.post import Post, Steps, Wait
from pabill.paper.record.book import CycleBook
from pabill.paper.record.closing import balance_hash, check_against_cycles, is_only_rounding
from pabill.paper.record.parts import TotalProofs
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.salted import SALT_BYTES, final_payload
from pabill.problems import Place, Problem

FINALS = "finals"
"""The name under which its store keeps the salted final statements."""

_MOST_TOTAL = 2**62
_MOST_CENTS = 10**31


class _Decrypting(NamedTuple):
    """A cycle's totals. `opened` is filled in when its span is decrypted."""

    cycle: int
    totals: Totals
    opened: list[Decryption]


class Supplier(KeyHolder):
    party = SUPPLIER

    def __init__(
        self,
        period: PublicPeriod,
        account: SigningKey,
        store: Store,
        most_wh: int,
        threads: int = 1,
    ) -> None:
        """`most_wh` is the most that one point can meter or trade in a cycle."""
        super().__init__(period, account, store, threads)
        self._most_wh = most_wh
        self._key_mode = key_mode_of(period)

    def open_period(self, post: Post) -> Steps[None]:
        yield from self.reach(Phase.KEY)
        self.publish_key()
        yield from self.reach(Phase.CYCLES)

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        book = CycleBook(self.period, cycle, self.part)
        answered: set[bytes] = set()
        anchored = post.received(Records, Kind.TOTAL).keys()
        yield from self._answer_zero_tests(cycle, post, answered, "totals", anchored)

        totals = yield from self._key_mode.totals_to_decrypt(self, post, book)
        decrypting = _Decrypting(cycle, totals, opened=[])
        yield from self.spans.together(cycle, "decryption", decrypting, self._publish)
        proofs = TotalProofs([total.randomness for total in decrypting.opened])
        post.send(REFEREE, TotalsProved(proofs))

        if self._key_mode.supplier_awaits_statements:
            settled = post.received(CycleSettled).keys()
            yield from self._answer_zero_tests(cycle, post, answered, "statements", settled)
        yield from self._key_mode.follow_statements(self, book)

    def close_period(self, post: Post) -> Steps[None]:
        values = yield from self._accumulated_statements(post)
        statements, own_net = self.decrypt_with_net(values)
        cents, net = yield from self._key_mode.amounts(self, post, values, statements, own_net)
        self._require_meterable_statements(cents)
        closing = self._closing_for(cents, net)
        salted = self.store.once(
            None,
            FINALS,
            list[bytes],
            lambda: [final_payload(secrets.token_bytes(SALT_BYTES), each) for each in cents],
        )
        finals = self.ledger.batches(0, Kind.FINAL, salted)
        points = self.period.points
        self.writer.anchor(finals)
        self.writer.close(closing)
        for point, share in enumerate(map(Share.of, statements)):
            owner = points.owners[point]
            place = points.of(owner).index(point)
            final = FinalStatement(share.plaintext, share.randomness, finals.entry(point), place)
            post.send(household(owner), final)

    def _publish(self, span: Sequence[_Decrypting]) -> None:
        first = span[0].cycle
        totals = [each.totals for each in span]
        own = self.decrypt([value for both in totals for value in both.values])
        opened = iter(self._key_mode.opened_totals(first, totals, own))
        for each in span:
            each.opened.extend(islice(opened, 2))
            self._require_meterable(each.cycle, each.opened)
        self.writer.publish_totals(first, [each.opened for each in span])

    def _require_meterable(self, cycle: int, totals: Sequence[Decryption]) -> None:
        """A larger number has room for several households' values."""
        for side, total in zip(self.period.matching.sides, totals, strict=True):
            if abs(total.value) > min(2 * self._most_wh * len(side), _MOST_TOTAL):
                reason = Problem("paper.total_beyond_meters", Place(option="max_kw"))
                raise MisbehaviourError(self._key_mode.suspects_of_a_total, reason, cycle)

    def _accumulated_statements(self, post: Post) -> Steps[list[Encrypted]]:
        payloads = (yield from post.receive("the closing", REFEREE, AllAccumulated)).payloads
        if not self.ledger.holds_all(self.ledger.batches(0, Kind.ACCUMULATED, payloads)):
            raise MisbehaviourError(REFEREE, "asked to decrypt what is no anchored statement")
        self._key_mode.check_accumulated(self, payloads)
        return self.period.ciphertexts(0, Kind.ACCUMULATED, dict(enumerate(payloads)))

    def _require_meterable_statements(self, cents: Sequence[int]) -> None:
        """Absurd readings can cancel in a total, and show only in their own statements."""
        points, cycles = self.period.points, self.period.pricings()
        most = {side: most_cents(cycles, side, 2 * self._most_wh) for side in SIDES}
        beyond = {
            owner
            for owner, side, amount in zip(points.owners, points.sides, cents, strict=True)
            if abs(amount) > min(most[side], _MOST_CENTS)
        }
        if beyond:
            place = Place(option="max_kw")
            reason = Problem("paper.statements_beyond_meters", place, households=sorted(beyond))
            raise MisbehaviourError("referee, the platform or a meter", reason)

    def _closing_for(self, cents: Sequence[int], net: Decryption) -> Closing:
        """It publishes no number that public values do not already give, but for the rounding."""
        period = self.period
        balance, _ = period.closing_sums
        if self.ledger.state().supplier_balance != balance:
            raise MisbehaviourError(REFEREE, "published other balances than the totals give")
        signed = (side.sign * each for side, each in zip(period.points.sides, cents, strict=True))
        rounding = sum(signed) - to_cents(balance)
        if not is_only_rounding(period, rounding):
            suspects = self._key_mode.suspects_of_the_cents
            raise MisbehaviourError(suspects, "gave statements that do not add up to the balance")
        closing = Closing(
            balance_hash=balance_hash(balance),
            net=net.value,
            rounding_cents=rounding,
            proof=net.randomness,
        )
        check_against_cycles(period, closing)
        return closing

    def _answer_zero_tests(
        self, cycle: int, post: Post, answered: set[bytes], what: str, ending: KeysView[Party]
    ) -> Steps[None]:
        """Answer each test until the referee is among the senders in `ending`."""

        def unanswered() -> list[ZeroTest]:
            tests = post.everything(ZeroTest, REFEREE) if self.period.terms.zero_test else []
            return [test for test in tests if test.question not in answered]

        while True:
            for test in unanswered():
                answered.add(test.question)
                zero = [self._is_zero(cycle, payload) for payload in test.ciphertexts]
                post.send(REFEREE, ZeroAnswer(test.question, zero))
            if REFEREE in ending:
                return
            yield Wait(what, lambda: () if REFEREE in ending or unanswered() else (REFEREE,))

    def _is_zero(self, cycle: int, payload: bytes) -> bool:
        try:
            (ciphertext,) = self.period.key.parse(payload)
            return self.secret_key.decrypt(ciphertext) == 0
        except InvalidCiphertextError as error:
            raise MisbehaviourError(REFEREE, f"sent a zero test that {error}", cycle) from error
