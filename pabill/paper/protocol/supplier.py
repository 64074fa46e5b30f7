"""The supplier: decrypts the totals and the final statements, and closes the period."""

import secrets
from collections.abc import KeysView, Sequence
from itertools import islice
from typing import NamedTuple

from pabill.billing.units import to_cents
from pabill.billing.weights import scaled_to_cents
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.paillier import InvalidCiphertextError
from pabill.crypto.proofs import Decryption
from pabill.crypto.signing import SigningKey
from pabill.errors import MisbehaviourError
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Closing, Phase
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.countersigning import agreed_cents
from pabill.paper.protocol.key_holder import KeyHolder, proved_shares
from pabill.paper.protocol.messages import (
    AllAccumulated,
    CycleSettled,
    FinalStatement,
    Records,
    RoundedShares,
    Share,
    Shares,
    TotalsProved,
    ZeroAnswer,
    ZeroTest,
    unpacked_number,
)
from pabill.paper.protocol.parties import REFEREE, SUPPLIER, Party, household
from pabill.paper.protocol.post import Post, Steps, Wait
from pabill.paper.protocol.recount import Recount
from pabill.paper.record.closing import balance_hash, check_against_cycles, is_only_rounding
from pabill.paper.record.parts import TotalProofs
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.salted import SALT_BYTES, final_payload
from pabill.paper.record.steps import net_of_sides
from pabill.problems import Place, Problem

FINALS = "finals"
"""The name under which its store keeps the salted final statements."""

_MOST_TOTAL = 2**62
_MOST_CENTS = 10**31


class _Totals(NamedTuple):
    """One cycle's two. `opened` is filled in when its span is decrypted."""

    cycle: int
    values: Sequence[Encrypted]
    referees_shares: Sequence[Share]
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

    def open_period(self, post: Post) -> Steps[None]:
        yield from self.reach(Phase.KEY)
        self.publish_key()
        yield from self.reach(Phase.CYCLES)

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        terms, answered = self.period.terms, set[bytes]()
        mail = post.received(Records, Kind.TOTAL)
        yield from self._answer_zero_tests(cycle, post, answered, "totals", mail.keys())
        recount = Recount(self, cycle, post)
        if terms.split:
            values = yield from recount.totals()
            sent = yield from post.receive("its shares of the totals", REFEREE, Shares, Kind.TOTAL)
            totals = _Totals(cycle, values, sent.shares, [])
        else:
            totals = _Totals(cycle, self._anchored_totals(cycle, mail[REFEREE]), [], [])
        yield from self.spans.together(cycle, "decryption", totals, self._publish)
        post.send(REFEREE, TotalsProved(TotalProofs([total.randomness for total in totals.opened])))
        if terms.zero_test or terms.split:
            settled = post.received(CycleSettled).keys()
            yield from self._answer_zero_tests(cycle, post, answered, "statements", settled)
        if terms.split:
            self.accumulate((yield from recount.statements()))

    def close_period(self, post: Post) -> Steps[None]:
        values = yield from self._accumulated_statements(post)
        *statements, net = self.decrypt([*values, net_of_sides(self.period, values)])
        if self.period.terms.split:
            cents, net = yield from self._with_the_referees_shares(post, values, statements, net)
        else:
            cents = [scaled_to_cents(statement.value) for statement in statements]
        closing = self._closing_for(cents, net)
        salted = self.store.once(
            None,
            FINALS,
            list[bytes],
            lambda: [final_payload(secrets.token_bytes(SALT_BYTES), each) for each in cents],
        )
        finals, points = self.ledger.batches(0, Kind.FINAL, salted), self.period.points
        self.writer.anchor(finals)
        self.writer.close(closing)
        for point, share in enumerate(map(Share.of, statements)):
            owner = points.owners[point]
            place = points.of(owner).index(point)
            final = FinalStatement(share.plaintext, share.randomness, finals.entry(point), place)
            post.send(household(owner), final)

    def _publish(self, span: Sequence[_Totals]) -> None:
        period, first = self.period, span[0].cycle
        values = [value for totals in span for value in totals.values]
        shares = [self.decrypt(values)]
        if period.terms.split:
            given = [share for totals in span for share in totals.referees_shares]
            shares.append(proved_shares(period, REFEREE, values, given, first))
        opened = map(period.key.joined, zip(*shares, strict=True))
        for totals in span:
            totals.opened.extend(islice(opened, 2))
            self._require_meterable(totals.cycle, totals.opened)
        self.writer.publish_totals(first, [totals.opened for totals in span])

    def _anchored_totals(self, cycle: int, sent: Records) -> list[Encrypted]:
        if [entry.subject for entry in sent.entries] != [0, 1] or not all(
            self.ledger.holds(cycle, Kind.TOTAL, entry) for entry in sent.entries
        ):
            raise MisbehaviourError(REFEREE, "asked to decrypt what is no anchored total", cycle)
        return [
            self.period.ciphertext(cycle, Kind.TOTAL, e.subject, e.payload) for e in sent.entries
        ]

    def _require_meterable(self, cycle: int, totals: Sequence[Decryption]) -> None:
        """A larger number has room for several households' values."""
        for side, total in zip(self.period.matching.sides, totals, strict=True):
            if abs(total.value) > min(2 * self._most_wh * len(side), _MOST_TOTAL):
                reason = Problem("paper.total_beyond_meters", Place(option="max_kw"))
                suspects = "platform" if self.period.terms.split else "referee, the platform"
                raise MisbehaviourError(f"{suspects} or a meter", reason, cycle)

    def _accumulated_statements(self, post: Post) -> Steps[list[Encrypted]]:
        payloads = (yield from post.receive("the closing", REFEREE, AllAccumulated)).payloads
        if not self.ledger.holds_all(self.ledger.batches(0, Kind.ACCUMULATED, payloads)):
            raise MisbehaviourError(REFEREE, "asked to decrypt what is no anchored statement")
        if self.period.terms.split and payloads != self.accumulated():
            raise MisbehaviourError(REFEREE, "anchored other sums than the statements add up to")
        return self.period.ciphertexts(0, Kind.ACCUMULATED, dict(enumerate(payloads)))

    def _with_the_referees_shares(
        self, post: Post, values: Sequence[Encrypted], own: Sequence[Decryption], net: Decryption
    ) -> Steps[tuple[list[int], Decryption]]:
        """Each point's amount, and the whole of their net."""
        period = self.period
        sent = yield from post.receive("its shares of the statements", REFEREE, RoundedShares)
        (other_net,) = proved_shares(period, REFEREE, [net_of_sides(period, values)], [sent.net])
        if len(sent.cents) != len(own):
            raise MisbehaviourError(REFEREE, "gave no share for some statement")
        self.send_shares(post, own)
        known = [(a.value, unpacked_number(b)) for a, b in zip(own, sent.cents, strict=True)]
        cents = yield from agreed_cents(period, self.store, post, known)
        return cents, period.key.joined([net, other_net])

    def _closing_for(self, cents: Sequence[int], net: Decryption) -> Closing:
        """It publishes no number that public values do not already give, but for the rounding."""
        period, (balance, _) = self.period, self.period.closing_sums
        if self.ledger.state().supplier_balance != balance:
            raise MisbehaviourError(REFEREE, "published other balances than the totals give")
        if any(abs(each) > _MOST_CENTS for each in cents):
            raise MisbehaviourError("referee, the platform or a meter", "made an absurd statement")
        signed = (side.sign * each for side, each in zip(period.points.sides, cents, strict=True))
        rounding = sum(signed) - to_cents(balance)
        if not is_only_rounding(period, rounding):
            raise MisbehaviourError(REFEREE, "gave statements that do not add up to the balance")
        closing = Closing(balance_hash(balance), net.value, rounding, net.randomness)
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
            return self.secret_key.decrypt(*self.period.key.parse(payload)) == 0
        except InvalidCiphertextError as error:
            raise MisbehaviourError(REFEREE, f"sent a zero test that {error}", cycle) from error
