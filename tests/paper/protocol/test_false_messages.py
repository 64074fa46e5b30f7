"""One false message or write at a time. Whoever gets it stops, and names its sender."""

from functools import partial

import pytest
from msgspec.structs import replace

from pabill import VerificationError, audit_period
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol import group_check
from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.messages import (
    AllAccumulated,
    AllReadings,
    AllTrades,
    Claims,
    Evidence,
    EvidenceRequest,
    GapRuling,
    Gaps,
    Reading,
    Records,
    TotalsProved,
    ZeroAnswer,
)
from pabill.paper.protocol.platform import Platform
from pabill.paper.protocol.post import Post
from pabill.paper.protocol.referee import Referee
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.record.parts import NO_READING, Readings, SignedReading, TotalProofs, Trades
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.simulation.cheating import CheatingHousehold
from pabill.paper.simulation.cheats import Cheat
from tests.paper.protocol.parties import Guilty, Trusting, writing
from tests.paper.protocol.test_dishonest_parties import (
    FeigningGap,
    WrongDeviations,
    first_audit_failure,
)
from tests.runs import altering_mail, amounts_in_the_clear, amounts_of, bill, period_in, quick

COMMUNITY = made_up_community(4, 2, cycles=1, seed=3)


def stopped(folder, reason, community=COMMUNITY, keys="single", check="bytes", **agent_types):
    options = quick(keys=keys, check=check)
    with pytest.raises(VerificationError, match=reason):
        bill(community, folder, options=options, agent_types=AgentTypes(**agent_types))


def sending(agent, recipient, shape, change, kind=None):
    def alter(_, to, message):
        is_it = to.startswith(recipient) and isinstance(message, shape)
        return change(message) if is_it and kind in (None, message.label) else message

    return altering_mail(agent, alter)


def with_last_emptied(records):
    *others, last = records.entries
    return Records(records.kind, [*others, replace(last, payload=b"")])


def other_trades(message):
    return AllTrades(Trades(message.trades.payloads[::-1], message.trades.proof))


def unproved_trades(message):
    return AllTrades(replace(message.trades, proof=message.trades.proof[:-1]))


def three_proofs(message):
    first, second = message.proofs.randomness
    return TotalsProved(TotalProofs([first, second, b""]))


def restoring(point, reading):
    class Restoring(Referee):
        def _admit_readings(self, book, post):
            yield from post.receive("gaps", "gateway", Gaps)
            post.send("gateway", GapRuling({point: reading(post.received(Reading))}))
            yield from super()._admit_readings(book, post)

    return {"referee": Restoring, "gateway": FeigningGap}


FALSE_MESSAGES = {
    "referee sent household . another value as household .'s name": {
        "referee": sending(Referee, "household", Records, with_last_emptied, Kind.NAME)
    },
    "referee sent household . another value as household .'s accumulated": {
        "referee": sending(Referee, "household", Records, with_last_emptied, Kind.ACCUMULATED)
    },
    "referee sent household . another value as the prosumers' total": {
        "referee": sending(Referee, "household", Records, with_last_emptied, Kind.TOTAL)
    },
    "referee asked to decrypt what is no anchored total": {
        "referee": sending(Referee, "supplier", Records, lambda m: Records(m.kind, m.entries[::-1]))
    },
    "referee asked to decrypt what is no anchored statement": {
        "referee": sending(
            Referee, "supplier", AllAccumulated, lambda m: AllAccumulated(m.payloads[::-1])
        )
    },
    "referee made up a meter's reading": restoring(3, lambda _: SignedReading(b"\1", bytes(65))),
    "referee made up a meter's read": restoring(2, lambda mail: mail["meter-2"].reading),
    "platform gave other trades than the chain holds": {
        "platform": sending(Platform, "referee", AllTrades, other_trades)
    },
    "platform gave other trades": {
        "platform": sending(Platform, "supplier", AllTrades, other_trades),
        "keys": "split",
    },
    "platform anchored trades without proof": {
        "platform": sending(Platform, "supplier", AllTrades, unproved_trades),
        "keys": "split",
    },
    "gateway gave other readings than the chain holds": {
        "gateway": sending(
            Gateway, "supplier", AllReadings, lambda _: AllReadings(Readings([NO_READING] * 6))
        ),
        "keys": "split",
    },
    "gateway reported a gap for no household": {
        "gateway": sending(FeigningGap, "referee", Gaps, lambda _: Gaps([6]))
    },
    "supplier did not answer every zero test": {
        "supplier": sending(Supplier, "referee", ZeroAnswer, lambda m: replace(m, zero=m.zero[1:])),
        "check": "zero-test",
    },
    "supplier published totals that are not proved: the proof is not": {
        "supplier": sending(Supplier, "referee", TotalsProved, three_proofs)
    },
    "supplier published totals that are not proved: the proof is not the one": {
        "supplier": writing(
            Supplier,
            publish_totals=lambda write, first, span: write(
                first, [[each._replace(randomness=b"") for each in both] for both in span]
            ),
        )
    },
    "supplier has not published the totals": {
        "supplier": writing(Supplier, publish_totals=lambda *_: None)
    },
    "^the supplier anchored another balance": {
        "supplier": writing(
            Supplier, close=lambda write, its: write(its._replace(balance_hash=bytes(32)))
        )
    },
    "^the supplier reported more rounding": {
        "supplier": writing(
            Supplier, close=lambda write, its: write(its._replace(rounding_cents=4))
        )
    },
}


@pytest.mark.parametrize("reason", FALSE_MESSAGES)
def test_it_is_refused(tmp_path, reason):
    stopped(tmp_path, reason, **FALSE_MESSAGES[reason])


def test_a_wrong_deviation_is_noticed_where_there_are_no_aggregators(tmp_path):
    consumers = made_up_community(3, 0, cycles=1, seed=3)
    stopped(tmp_path, "wrong value as household 0's deviation", consumers, referee=WrongDeviations)


def test_no_statement_is_computed_before_the_totals_are_published(tmp_path):
    class Hasty(Referee):
        def _send_to_aggregators(self, post, deviations):
            self.send_to_households(post, deviations)

    stopped(tmp_path, "the referee went on before the totals were published", referee=Hasty)


def test_a_false_balance_is_not_closed_on(tmp_path):
    referee = writing(
        Referee, publish_statements=lambda write, balance, its: write(balance + 1, its)
    )
    stopped(tmp_path, "the referee published other balances than the totals give", referee=referee)
    assert first_audit_failure(tmp_path) == (12, 0, "referee")


def test_money_moved_between_accumulated_statements(tmp_path):
    class Moving(Referee):
        def accumulated(self):
            key, payloads = self.period.key, super().accumulated()
            for point, shift in zip(
                self.period.matching.sides[0], (10**21, -(10**21)), strict=False
            ):
                payloads[point] = key.to_bytes(
                    key.add(key.parse(payloads[point]), key.unmasked(shift))
                )
            return payloads

    stopped(tmp_path, "referee anchored a wrong value as household .'s accumulated", referee=Moving)
    assert first_audit_failure(tmp_path) == (13, None, "referee")


def test_a_household_that_gave_up_a_cycle_does_not_blame_the_referee_for_its_sum(tmp_path):
    class GivingUp(Household):
        def settle_cycle(self, cycle, post):
            return iter(()) if self.number == 0 else super().settle_cycle(cycle, post)

    stopped(tmp_path, "^household 0 could not confirm every cycle", household=GivingUp)


@pytest.mark.parametrize("flaw", ["another kind", "too long"])
def test_a_signed_claim_of_the_wrong_form_counts_as_silence(tmp_path, flaw):
    class Odd(Guilty):
        def claim(self, sheet, step, values):
            if self.number or step is not Kind.DEVIATION:
                return super().claim(sheet, step, values)
            kind, domain = Kind.TRADE if flaw == "another kind" else step, self.period.domain
            signed = self._sign(sheet, step, kind, 0, values[0])
            if flaw == "too long":
                leaf = domain.leaf(0, step, 0, signed.payload * 2)
                signed = replace(
                    signed,
                    payload=signed.payload * 2,
                    signature=self.account.sign(domain.claim(step, leaf)),
                )
            return sheet.post.send("referee", Claims(step, [signed]))

    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(household=Odd))
    assert (outcome.absences, outcome.verdicts) == ({0: [0]}, [])
    assert audit_period(tmp_path, jobs=1).passed


def test_altered_evidence_that_is_not_signed_is_no_second_offence(tmp_path):
    def unsigned(evidence):
        return replace(
            evidence, inputs=[replace(each, signature=bytes(65)) for each in evidence.inputs]
        )

    cheats = frozenset([Cheat(0, "evidence", 0)])
    household = partial(sending(CheatingHousehold, "referee", Evidence, unsigned), cheats=cheats)
    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(household=household))
    assert [verdict.offenders for verdict in outcome.verdicts] == [(0,)]
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


def test_the_groups_of_the_check_are_drawn_afresh(tmp_path, monkeypatch):
    """In roster order these two would always share one of two groups, and never be caught."""

    class Cancelling(Trusting):
        def claim(self, sheet, step, values):
            key, (first, _, third, _) = self.period.key, self.period.matching.sides[0]
            for subject, shift in ((first, 1), (third, -1)) if step is Kind.STATEMENT else ():
                if subject in values:
                    values[subject] = key.add(values[subject], key.unmasked(shift))
            super().claim(sheet, step, values)

    monkeypatch.setattr(group_check, "GROUPS", 2)
    community = made_up_community(4, 2, cycles=14, seed=3)
    outcome = bill(community, tmp_path, agent_types=AgentTypes(household=Cancelling))
    assert outcome.verdicts


def test_the_referee_commits_to_a_new_secret_in_each_period(tmp_path):
    commitments = set()
    for folder in (tmp_path / "one", tmp_path / "other"):
        bill(COMMUNITY, folder)
        with period_in(folder) as period:
            commitments.add(period.ledger.keys().commitment)
    assert len(commitments) == 2


def test_a_household_gives_evidence_only_for_what_it_computed(tmp_path):
    referee = sending(
        Referee, "household", EvidenceRequest, lambda m: replace(m, subjects=[*range(6)])
    )
    cheating = partial(CheatingHousehold, cheats=frozenset([Cheat(0, "evidence", 0)]))
    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(referee=referee, household=cheating))
    assert [verdict.offenders for verdict in outcome.verdicts] == [(0, 0)]


def test_a_sender_cannot_take_a_message_back():
    post = Post(print)
    assert [post.deliver("gateway", Gaps([number])) for number in (1, 2)] == [True, False]
    assert post.received(Gaps) == {"gateway": Gaps([1])}


def test_among_many_trades_the_one_that_is_no_ciphertext_is_named(tmp_path):
    class Spoiling(Platform):
        def encrypt(self, cycle, volumes):
            trades = super().encrypt(cycle, volumes)
            trades.payloads[3] = bytes(128)
            return trades

    stopped(
        tmp_path, "platform anchored household 3's trade, which is not a ciph", platform=Spoiling
    )
