"""The parties that the paper trusts, played dishonestly. Each is stopped or exposed, and named."""

import secrets
from functools import cached_property, partial
from types import SimpleNamespace

import gmpy2
import pytest
from msgspec.structs import replace

from pabill import ChainLocation, MisbehaviourError, VerificationError, audit_period, verify_file
from pabill.billing.matching import Matching
from pabill.crypto.merkle import PositionalTree
from pabill.crypto.secret_key import SecretKey
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.contract import ContractError
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.protocol import group_check
from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.messages import Claims, Gaps, Reading, Records
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.protocol.parties import household
from pabill.paper.protocol.platform import Platform
from pabill.paper.protocol.post import until
from pabill.paper.protocol.referee import Referee
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.record.parts import NO_READING, Claim, Result, SignedReading
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.agent_types import AgentTypes
from tests.paper.protocol.parties import Trusting
from tests.runs import altering_mail, amounts_in_the_clear, amounts_of, bill, period_in, quick

COMMUNITY = made_up_community(4, 4, cycles=2, seed=3)


def stopped(folder, party, reason, anchor="day", **agent_types):
    with pytest.raises(MisbehaviourError, match=reason) as caught:
        bill(COMMUNITY, folder, agent_types=AgentTypes(**agent_types), options=quick(anchor=anchor))
    assert caught.value.party == party
    assert not (folder / "statements.csv").exists()


def first_audit_failure(folder):
    failure = audit_period(folder, jobs=1).failures[0]
    return failure.check, failure.cycle, failure.party


# The supplier


class FalseTotal(Supplier):
    def decrypt(self, ciphertexts):
        first, *others = super().decrypt(ciphertexts)
        return [first._replace(value=first.value + 1), *others]


def test_a_false_total(tmp_path):
    stopped(tmp_path, "supplier", "totals that are not proved", supplier=FalseTotal)
    assert first_audit_failure(tmp_path) == (9, 0, "supplier")


class FalseStatements(Supplier):
    """Moves a unit of money between two consumers, so that the sum still holds."""

    def decrypt(self, ciphertexts):
        values = super().decrypt(ciphertexts)
        if len(values) == len(COMMUNITY.members) + 1:
            for number, shift in zip(
                self.period.matching.sides[0], (10**21, -(10**21)), strict=False
            ):
                values[number] = values[number]._replace(value=values[number].value + shift)
        return values


def test_a_false_statement(tmp_path):
    stopped(tmp_path, "supplier", "a false final statement: check 5", supplier=FalseStatements)
    with period_in(tmp_path) as period:
        victim = COMMUNITY.members[period.matching.sides[0][0]].name
    with pytest.raises(VerificationError, match="true decryption"):
        verify_file(
            tmp_path / "receipts" / f"{victim}.json", ChainLocation(folder=tmp_path / "chain")
        )


class Misdelivering(Supplier):
    """Sends each household the anchored statement of the next."""

    def close_period(self, post):
        send, count = post.send, len(COMMUNITY.members)
        post.send = lambda _, final: send(household((final.salted.subject + 1) % count), final)
        return super().close_period(post)


def test_another_households_statement(tmp_path):
    stopped(tmp_path, "supplier", "other finals than", supplier=Misdelivering)


class FalseSum(Supplier):
    def _closing_for(self, cents, net):
        return super()._closing_for(cents, net)._replace(net=net.value + 1)


def test_a_false_sum_of_statements(tmp_path):
    stopped(tmp_path, "supplier", "sum of all statements that is not proved", supplier=FalseSum)
    assert first_audit_failure(tmp_path) == (14, None, "supplier")


class BadModulus(Supplier):
    """With a square in n, one ciphertext opens to several amounts."""

    @cached_property
    def secret_key(self):
        p, q = gmpy2.next_prime(15 << 124), gmpy2.next_prime(15 << 252)
        proof = SecretKey.generate(512).prove_square_free()
        public = SimpleNamespace(modulus=int(p * p * q).to_bytes(64))
        return SimpleNamespace(public=public, prove_square_free=lambda: proof)


def test_a_bad_modulus_stops_the_period_before_anything_is_encrypted(tmp_path):
    stopped(tmp_path, "supplier", "unsound key", supplier=BadModulus)
    with period_in(tmp_path) as period:
        assert period.ledger.state().phase is Phase.SEED
    assert first_audit_failure(tmp_path) == (2, None, "supplier")


# The referee


class WrongValue(Referee):
    def __init__(self, *arguments, frame):
        super().__init__(*arguments)
        self._frame = frame

    def hear(self, book, post, step):
        results = yield from super().hear(book, post, step)
        if step is Kind.STATEMENT and book.cycle == 0:
            key, right = self.period.key, results.results[0]
            wrong = key.to_bytes(key.add(key.parse(right.payload), key.unmasked(5)))
            framed = [Claim(c.signer, c.signature, right.payload, False) for c in right.claims]
            results.results[0] = Result(wrong, framed if self._frame else [], [])
        return results


def test_a_wrong_anchored_value_is_noticed_by_its_household(tmp_path):
    referee = partial(WrongValue, frame=False)
    stopped(tmp_path, "referee", "wrong value as household 0's statement", referee=referee)
    assert first_audit_failure(tmp_path) == (8, 0, "referee")


def test_the_file_of_a_framed_household_convicts_the_referee(tmp_path):
    stopped(tmp_path, "referee", "wrong value", referee=partial(WrongValue, frame=True))
    (dispute,) = (tmp_path / "disputes").iterdir()
    with pytest.raises(
        VerificationError, match=r"the referee anchored a wrong value.*verdict is void"
    ):
        verify_file(dispute, ChainLocation(folder=tmp_path / "chain"))
    assert first_audit_failure(tmp_path) == (8, 0, "referee")


class WrongDeviations(Referee):
    def hear(self, book, post, step):
        results, key = (yield from super().hear(book, post, step)), self.period.key
        if step is Kind.DEVIATION:
            results.results[:] = [
                Result(key.to_bytes(key.encrypt(0)), [], []) for _ in results.results
            ]
        return results


def test_no_aggregator_can_be_trapped_by_a_wrong_anchored_deviation(tmp_path):
    stopped(tmp_path, "referee", "wrong value as household .'s deviation", referee=WrongDeviations)
    assert not list((tmp_path / "disputes").iterdir())


class HidingALeaf(Referee):
    """Anchors a second deviation for a consumer, to give to the aggregators alone."""

    def _settle(self, book, post, step):
        key, victim = self.period.key, self.period.matching.sides[0][0]
        batches = book.enter_results(step, (yield from self.hear(book, post, step)))
        payload = key.to_bytes(key.encrypt(7))
        extra = self.period.domain.leaf(book.cycle, step, victim, payload)
        tree = PositionalTree([batches.roots[0], extra])
        self.writer.anchor_root(book.cycle, step, 0, tree.root)
        for subject in range(len(batches.payloads)):
            batches.entry(subject).proof.append(extra)
        batches._entries[victim] = Entry(victim, payload, tree.proof(1))
        return batches


def test_a_second_record_hidden_in_a_batch_is_refused(tmp_path):
    stopped(
        tmp_path,
        "referee",
        "another value as household .'s deviation",
        "batch",
        referee=HidingALeaf,
    )


class ForgedOffence(Referee):
    def hear(self, book, post, step):
        results = yield from super().hear(book, post, step)
        claims = results.results[0].claims
        claims[0] = replace(claims[0], payload=self.period.key.to_bytes(self.period.key.encrypt(1)))
        return results


def test_the_contract_refuses_to_fine_for_what_was_never_signed(tmp_path):
    with pytest.raises(ContractError, match="NotSignedByOffender"):
        bill(COMMUNITY, tmp_path, agent_types=AgentTypes(referee=ForgedOffence))
    with period_in(tmp_path) as period:
        assert period.ledger.offences(0) == 0
    assert first_audit_failure(tmp_path) == (7, 0, "referee")


def rigged(agent):
    """An agent that goes by a matching in which every consumer has another checker."""

    def make(period, *arguments):
        own = PublicPeriod(period.ledger)

        class Rigged(agent):
            def settle_cycle(self, cycle, post):
                true = period.matching
                for attempt in range(1000):
                    own.matching = Matching(attempt.to_bytes(32), period.points)
                    if all(
                        own.matching.checkers_of(n) != true.checkers_of(n) for n in true.sides[0]
                    ):
                        break
                return super().settle_cycle(cycle, post)

        return Rigged(own, *arguments)

    return make


def test_a_rigged_matching_is_refused_by_the_households(tmp_path):
    stopped(tmp_path, "referee", "than the seed appoints", referee=rigged(Referee))


def test_a_rigged_matching_that_all_go_along_with_fails_the_audit(tmp_path):
    parties = {"referee": Referee, "household": Household, "platform": Platform, "gateway": Gateway}
    bill(
        COMMUNITY,
        tmp_path,
        agent_types=AgentTypes(**{name: rigged(agent) for name, agent in parties.items()}),
    )
    assert first_audit_failure(tmp_path) == (6, 0, "referee")


def test_the_supplier_decrypts_no_single_deviation_for_the_referee(tmp_path):
    class Unasked(Household):
        def _confirm_totals(self, *_):
            yield from ()

    class Prying(Referee):
        def _have_decrypted(self, book, post, totals):
            return super()._have_decrypted(book, post, book.batches[Kind.DEVIATION])

    stopped(tmp_path, "referee", "what is no anchored total", referee=Prying, household=Unasked)


# The platform


class Unbalanced(Platform):
    def encrypt(self, cycle, volumes):
        return super().encrypt(cycle, [volumes[0] + 1, *volumes[1:]])


def test_unbalanced_trades(tmp_path):
    stopped(tmp_path, "platform", "purchases are not proved to equal", platform=Unbalanced)
    assert first_audit_failure(tmp_path) == (4, 0, "platform")


def test_different_ciphertexts_to_two_households(tmp_path):
    def alter(platform, recipient, message):
        if recipient != household(2) or not isinstance(message, Records):
            return message
        own, *matches = message.entries
        other = platform.period.key.to_bytes(platform.period.key.encrypt(0))
        return Records(Kind.TRADE, [Entry(own.subject, other, own.proof), *matches])

    reason = "sent household 2 another value as household 2's trade"
    stopped(tmp_path, "platform", reason, platform=altering_mail(Platform, alter))


# The gateway


class Tampering(Gateway):
    def __init__(self, *arguments, how):
        super().__init__(*arguments)
        self._how, self._earlier = how, None

    def gather(self, cycle, post):
        readings = yield from super().gather(cycle, post)
        if cycle == 1:
            yield from until("the cycle before", "itself", lambda: self._earlier)
            forged = self.period.key.to_bytes(self.period.key.encrypt(secrets.randbelow(1000)))
            readings[3] = {
                "forged": SignedReading(forged, readings[3].signature),
                "replayed": self._earlier,
                "another meter's": readings[2],
                "dropped": NO_READING,
            }[self._how]
        else:
            self._earlier = readings[3]
        return readings


@pytest.mark.parametrize("how", ["forged", "replayed", "another meter's", "dropped"])
def test_a_tampered_reading(tmp_path, how):
    reason = (
        "dropped .* household 3" if how == "dropped" else "household 3's reading, which its meter"
    )
    stopped(tmp_path, "gateway", reason, gateway=partial(Tampering, how=how))
    assert first_audit_failure(tmp_path) == (5, 1, "gateway")


class FeigningGap(Gateway):
    def gather(self, cycle, post):
        del post.received(Reading)["meter-3"]
        return super().gather(cycle, post)


def test_a_reading_that_the_gateway_calls_missing_is_restored_from_the_referees_copy(tmp_path):
    gaps = []

    def observer(sender, recipient, message):
        gaps.extend(message.households if isinstance(message, Gaps) else ())

    outcome = bill(
        COMMUNITY, tmp_path, agent_types=AgentTypes(gateway=FeigningGap), observer=observer
    )
    assert gaps == [3, 3]
    assert not outcome.missed_readings
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


def test_a_gateway_that_does_not_wait_cannot_have_a_reading_ruled_missing(tmp_path):
    class Late(SmartMeter):
        def settle_cycle(self, cycle, post):
            for _ in range(6):  # long enough for the gateway to report its gaps
                yield from until("a reading", "its file", iter([False, False, True]).__next__)
            yield from super().settle_cycle(cycle, post)

    class Hasty(Gateway):
        def gather(self, cycle, post):
            post.collect = lambda *_: (yield from ()) or {}
            return super().gather(cycle, post)

    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(meter=Late, gateway=Hasty))
    assert not outcome.missed_readings
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


# Households


class Cancelling(Trusting):
    """Two consumers and their checkers move money from one bill to the other."""

    def claim(self, sheet, step, values):
        key = self.period.key
        shifts = zip(self.period.matching.sides[0], (10**9, -(10**9)), strict=False)
        for subject, shift in shifts if step is Kind.STATEMENT and sheet.cycle == 0 else ():
            if subject in values:
                values[subject] = key.add(values[subject], key.unmasked(shift))
        super().claim(sheet, step, values)


def test_errors_that_cancel_are_caught_in_separate_groups(tmp_path):
    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(household=Cancelling))
    assert [len(verdict.offenders) for verdict in outcome.verdicts] == [2, 2]
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


def test_errors_that_cancel_within_one_group_are_exposed_by_the_audit(tmp_path, monkeypatch):
    monkeypatch.setattr(group_check, "GROUPS", 1)
    outcome = bill(COMMUNITY, tmp_path, agent_types=AgentTypes(household=Cancelling))
    assert not outcome.verdicts
    with period_in(tmp_path) as period:
        first = period.matching.sides[0][0]
        (checker,) = period.matching.checkers_of(first)
    assert first_audit_failure(tmp_path) == (8, 0, f"households {first}, {checker}")


def test_a_value_with_one_signer_is_never_left_to_the_group_check(tmp_path, monkeypatch):
    monkeypatch.setattr(group_check, "GROUPS", 1)
    consumers = made_up_community(3, 0, cycles=1, seed=3)
    outcome = bill(consumers, tmp_path, agent_types=AgentTypes(household=Cancelling))
    assert [verdict.offenders for verdict in outcome.verdicts] == [(0,), (1,)]


def test_masks_that_cancel_never_reach_the_record_under_the_zero_test(tmp_path, monkeypatch):
    class Masking(Household):
        def claim(self, sheet, step, values):
            key, pair = self.period.key, self.period.matching.sides[0][:2]
            if step is Kind.DEVIATION and self.number in pair:
                mask = key.scale((2,), key.parts[0].n * (1 if self.number == pair[0] else -1))
                values[self.number] = key.add(values[self.number], mask)
            super().claim(sheet, step, values)

    monkeypatch.setattr(group_check, "GROUPS", 1)
    bill(
        COMMUNITY,
        tmp_path,
        agent_types=AgentTypes(household=Masking),
        options=quick(check="zero-test"),
    )
    report = audit_period(tmp_path, jobs=1)
    assert (report.passed, report.tolerated) == (True, 4)


def test_a_claim_on_a_value_that_is_not_its_own_to_compute_is_ignored(tmp_path):
    def alter(agent, recipient, message):
        if isinstance(message, Claims) and agent.number == 0:
            strays = [replace(message.values[0], subject=subject) for subject in (7, 99)]
            return Claims(message.kind, [*strays, *message.values])
        return message

    outcome = bill(
        COMMUNITY, tmp_path, agent_types=AgentTypes(household=altering_mail(Household, alter))
    )
    assert (outcome.verdicts, outcome.absences) == ([], {})
