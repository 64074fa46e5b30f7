"""What one party can do alone, with a single key and with split keys. See docs/paper/trust.md."""

from dataclasses import replace
from functools import partial

import pytest

from pabill import ChainLocation, MisbehaviourError, VerificationError, audit_period, verify_file
from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role, Rule
from pabill.billing.options import KEYS
from pabill.billing.points import volumes_of
from pabill.billing.statements import plaintext_of
from pabill.billing.weights import SCALED_CENT
from pabill.crypto.hashing import record_digest
from pabill.crypto.joint_key import JointKey
from pabill.crypto.merkle import PositionalTree, SortedPairTree
from pabill.ledger.contract import ContractError
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Closing, Offence, Phase, Stage
from pabill.paper.protocol import gateway
from pabill.paper.protocol.messages import (
    AllAccumulated,
    Reading,
    Records,
    RoundedShares,
    unpacked_number,
)
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.protocol.platform import Platform
from pabill.paper.protocol.post import until
from pabill.paper.protocol.referee import Referee
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.record.closing import balance_hash
from pabill.paper.record.parts import NO_READING, Claim, Result
from pabill.paper.runtime.agent_types import AgentTypes
from tests.compatibility.archives import unpacked
from tests.paper.audit.samples import load
from tests.paper.protocol.parties import Trusting
from tests.runs import (
    altering_mail,
    amounts_in_the_clear,
    amounts_of,
    bill,
    period_in,
    quick,
    secret_key_in,
)

TRADED = [[1100, 1200], [1300, 1400], [1500, 1600], [1700, 1800]]
DEVIATIONS = [[731, 52], [415, 63], [298, 74], [164, 85]]
"""The consumers'. The prosumers deliver what they sold, so both cycles are short."""
COMMUNITY = Community(
    Calendar(0, 3600, 2),
    [
        *(
            HouseholdVolumes(
                f"c{n}", Role.CONSUMER, [t + d for t, d in zip(traded, extra, strict=True)], traded
            )
            for n, (traded, extra) in enumerate(zip(TRADED, DEVIATIONS, strict=True))
        ),
        *(
            HouseholdVolumes(f"p{n}", Role.PROSUMER, traded, traded)
            for n, traded in enumerate(TRADED)
        ),
    ],
    [Prices(200_000, 300_000, 100_000)] * 2,
)
TOTALS = [sum(cycle) for cycle in zip(*DEVIATIONS, strict=True)]

in_both_modes = pytest.mark.parametrize("keys", KEYS)


def play(folder, keys, community=COMMUNITY, anchor=None, observer=None, **agent_types):
    options, parties = quick(keys=keys, anchor=anchor), AgentTypes(**agent_types)
    return bill(community, folder, options=options, agent_types=parties, observer=observer)


def objection(folder, keys, **settings):
    with pytest.raises(MisbehaviourError) as caught:
        play(folder, keys, **settings)
    return str(caught.value)


def published(folder):
    """The consumers' totals that the chain shows, and the period's phase."""
    with period_in(folder) as period:
        cycles = map(period.ledger.cycle, (0, 1))
        totals = [cycle.consumer_deviation for cycle in cycles if cycle.stage > Stage.DECRYPTION]
        return totals, period.ledger.state().phase


def consumers_totals(outcome):
    return [cycle.total_consumer_deviation for cycle in outcome.cycles]


def plaintext_in(folder, name):
    return int(load(folder / "receipts" / f"{name}.json")["plaintext"])


# The referee anchors a false total


class OtherTotal(Referee):
    """Its balance follows from that total, and it has the aggregators fined."""

    def __init__(self, *arguments, make):
        super().__init__(*arguments)
        self._make = make

    def hear(self, book, post, step):
        results = yield from super().hear(book, post, step)
        if step is Kind.TOTAL and book.cycle == 0:
            key, right = self.period.key, results.results[0]
            false = key.to_bytes(self._make(key, book.known[Kind.DEVIATION][:4]))
            framed = [Claim(c.signer, c.signature, right.payload, False) for c in right.claims]
            results.results[0] = Result(false, framed, [])
        return results


RAISING = partial(OtherTotal, make=lambda key, values: key.total([*values, key.unmasked(500)]))


@in_both_modes
def test_the_aggregators_object_to_a_false_total(tmp_path, keys):
    said = objection(tmp_path, keys, referee=RAISING)
    assert "the referee anchored a wrong value as the consumers' total, household" in said
    assert published(tmp_path) == ([], Phase.CYCLES)


@in_both_modes
def test_a_false_total_never_closes_even_if_no_aggregator_objects(tmp_path, keys):
    said = objection(tmp_path, keys, referee=RAISING, household=Trusting)
    if keys == "split":
        assert "the referee anchored other totals than the supplier computes" in said
        assert published(tmp_path) == ([], Phase.CYCLES)
    else:
        assert "the referee gave statements that do not add up" in said
        assert published(tmp_path) == ([TOTALS[0] + 500, TOTALS[1]], Phase.FINALS)


def test_no_receipt_verifies_if_the_supplier_closes_on_a_false_total(tmp_path):
    class Careless(Supplier):
        def _closing_for(self, cents, net):
            balance = self.ledger.state().supplier_balance
            return Closing(balance_hash(balance), net.value, 0, net.randomness)

    class Hiding(OtherTotal):
        def close_period(self, post):
            next(super().close_period(post))
            yield from ()

    class Quiet(Trusting):
        def _keep_and_check(self, receipt):
            self._keep_receipt(receipt)

    play(
        tmp_path,
        "single",
        referee=partial(Hiding, **RAISING.keywords),
        household=Quiet,
        supplier=Careless,
    )
    with pytest.raises(VerificationError, match=r"check 10 .* do not add up to the cycles"):
        verify_file(tmp_path / "receipts" / "c0.json", ChainLocation(folder=tmp_path / "chain"))


# The referee has households' values decrypted


def packed(key, values):
    return key.total(key.scale(value, 1000**place) for place, value in enumerate(values))


@in_both_modes
def test_four_deviations_packed_into_a_total_are_not_published(tmp_path, keys):
    said = objection(tmp_path, keys, referee=partial(OtherTotal, make=packed), household=Trusting)
    assert ("supplier computes" if keys == "split" else "could have metered") in said
    assert published(tmp_path) == ([], Phase.CYCLES)


@in_both_modes
def test_one_deviation_as_a_total_is_published_only_under_a_single_key(tmp_path, keys):
    referee = partial(OtherTotal, make=lambda key, values: values[0])
    objection(tmp_path, keys, referee=referee, household=Trusting)
    assert published(tmp_path)[0] == ([] if keys == "split" else [DEVIATIONS[0][0], TOTALS[1]])


@in_both_modes
def test_deviations_packed_below_the_cent_are_not_published(tmp_path, keys):
    class Packing(Referee):
        def accumulate(self, book):
            self.hidden = packed(self.period.key, book.known[Kind.DEVIATION][:4])
            super().accumulate(book)

        def accumulated(self):
            key, (first, *others) = self.period.key, super().accumulated()
            return [key.to_bytes(key.add(key.parse(first), self.hidden)), *others]

    said = objection(tmp_path, keys, referee=Packing)
    assert ("other sums than" if keys == "split" else "do not add up to the cycles") in said
    assert published(tmp_path) == (TOTALS, Phase.FINALS)


# The referee hides false leaves in one household's place


class Subtree(Referee):
    """Household 0's place among the statements holds a false leaf for every household."""

    def __init__(self, *arguments, fines):
        super().__init__(*arguments)
        self._fines = fines

    def _settle(self, book, post, step):
        if step is not Kind.STATEMENT or book.cycle:
            return (yield from super()._settle(book, post, step))
        results = yield from self.hear(book, post, step)
        true, tree = book.enter_results(step, results), self.ledger._tree
        false = tree([self.period.domain.leaf(0, step, n, b"false") for n in self._everyone])
        true._trees[0] = mixed = tree([false.root, *true.leaves[1:]])
        true.roots = [mixed.root]
        self.writer.publish_statements(self.period.span_balance(0), true)
        for n in self._everyone if self._fines else ():
            signed = record_digest(true.payloads[n]), results.results[n].claims[0].signature
            anchored = record_digest(b"false"), false.proof(n) + mixed.proof(0)
            self.writer.record_verdict(
                0, step, n, b"\1" * 32, [Offence(n, step, n, *signed, *anchored)]
            )
        return true


def sending_nothing_of_household_0(referee):
    class Withholding(referee):
        def settle_cycle(self, cycle, post):
            send = post.send

            def selective(to, message):
                is_statements = isinstance(message, Records) and message.kind is Kind.STATEMENT
                if cycle or not (is_statements and 0 in [e.subject for e in message.entries]):
                    send(to, message)

            post.send = selective
            return super().settle_cycle(cycle, post)

    return Withholding


@in_both_modes
def test_the_contract_fines_nobody_for_differing_from_a_hidden_leaf(tmp_path, keys):
    with pytest.raises(ContractError, match="NotAnchored"):
        play(tmp_path, keys, anchor="batch", referee=partial(Subtree, fines=True))
    with period_in(tmp_path) as period:
        assert (period.ledger.verdicts, period.ledger._tree) == ([], PositionalTree)


@in_both_modes
def test_a_household_that_is_sent_nothing_does_not_wait_for_ever(tmp_path, keys):
    referee = partial(sending_nothing_of_household_0(Subtree), fines=False)
    said = objection(tmp_path, keys, anchor="batch", referee=referee)
    assert said == "cycle 0: the referee " + (
        "anchored other statements than the supplier computes"
        if keys == "split"
        else "left household 0 waiting for settled statements"
    )


def test_on_a_contract_of_format_1_a_household_objects_to_the_fine(tmp_path):
    class Accomplice(Trusting):
        def _require_anchored(self, *_):
            pass

    def household(period, account, store, number, keep):
        def settle_cycle(cycle, post):
            if 0 in period.matching.subjects_of(number):
                agent.__class__ = Accomplice
            return type(agent).settle_cycle(agent, cycle, post)

        agent = AgentTypes().household(period, account, store, number, keep)
        agent.settle_cycle = settle_cycle
        return agent

    unpacked("format-1.zip", tmp_path)
    with pytest.raises(
        MisbehaviourError, match="cycle 0: the referee had household 1 fined, though"
    ):
        bill(
            COMMUNITY,
            tmp_path / "new",
            location=ChainLocation(folder=tmp_path / "run" / "chain"),
            agent_types=AgentTypes(referee=partial(Subtree, fines=True), household=household),
        )
    with period_in(tmp_path / "run", 1) as period:
        assert (len(period.ledger.verdicts), period.ledger._tree) == (8, SortedPairTree)


# The broker withholds readings


@in_both_modes
def test_withholding_all_readings_of_a_side_but_one(tmp_path, keys):
    def withhold(meter, recipient, message):
        return (
            Reading(NO_READING)
            if meter.number in (1, 2, 3) and isinstance(message, Reading)
            else message
        )

    outcome = play(tmp_path, keys, meter=altering_mail(SmartMeter, withhold))
    assert consumers_totals(outcome) == ([0, 0] if keys == "split" else DEVIATIONS[0])
    assert list(outcome.missed_readings) == [0, 1, 2, 3][keys == "single" :]
    assert audit_period(tmp_path, jobs=1).passed


# The supplier has one odd price published


@in_both_modes
def test_one_odd_price_writes_a_cycles_deviations_below_the_cent(tmp_path, keys):
    community = replace(COMMUNITY, prices=[Prices(200_000, 280_001, 100_000), COMMUNITY.prices[1]])
    mail = {}
    play(
        tmp_path,
        keys,
        community,
        observer=lambda _, to, m: to == "supplier" and mail.update({type(m): m}),
    )
    key = secret_key_in(tmp_path, "supplier")
    best = [key.decrypt(int.from_bytes(each[:128])) for each in mail[AllAccumulated].payloads[:4]]
    if keys == "split":
        others = map(unpacked_number, mail[RoundedShares].cents)
        best = [own + SCALED_CENT * other for own, other in zip(best, others, strict=False)]

    def deviations_in(plaintexts):
        return [plaintext // 10**12 % 10**4 for plaintext in plaintexts]

    true = [first for first, _ in DEVIATIONS]
    assert (deviations_in(best) == true) == (keys == "single")
    # So a receipt is not for the supplier, whatever the keys.
    assert deviations_in(plaintext_in(tmp_path, f"c{n}") for n in range(4)) == true


# A meter or the platform adds in a ciphertext that is not its own


def adding(agent, method, stolen):
    """While that method runs, `stolen(key, n)` is added to the nth value that it encrypts."""

    def altered(self, *arguments):
        key, count = self.period.key, iter(range(100))

        def encryption_of(value):
            own = JointKey.encryption_of(key, value)
            return own._replace(encrypted=key.add(own.encrypted, stolen(key, next(count))))

        key.encryption_of = encryption_of
        try:
            return getattr(agent, method)(self, *arguments)
        finally:
            del key.encryption_of

    return type("Adding", (agent,), {method: altered})


def thieving_meters(parts=(0, 1)):
    """Household 0's meter adds its match's trade of cycle 0, or some parts of that."""
    seen = []

    def observer(sender, recipient, message):
        if (sender, recipient) == ("platform", "household-0") and isinstance(message, Records):
            seen.append(message.entries[1])

    def stolen(key, _):
        return tuple(c if part in parts else 1 for part, c in enumerate(key.parse(seen[0].payload)))

    class Thief(SmartMeter):
        def settle_cycle(self, cycle, post):
            yield from until("its match's trade", "platform", lambda: seen)
            yield from super().settle_cycle(cycle, post)

        def _encrypt(self, cycle, point, volume):
            agent = SmartMeter if cycle or point else adding(SmartMeter, "_encrypt", stolen)
            return agent._encrypt(self, cycle, point, volume)

    return seen, {"meter": Thief, "observer": observer, "anchor": "batch"}


@in_both_modes
def test_a_meter_adds_its_matchs_ciphertext_to_its_own_reading(tmp_path, keys):
    seen, settings = thieving_meters()
    outcome = play(tmp_path, keys, **settings)
    own = COMMUNITY.members[0]
    if keys == "split":
        assert outcome.missed_readings == {0: [0]}
        own = replace(own, metered=[own.traded[0], own.metered[1]])
    beyond = plaintext_in(tmp_path, "c0") - plaintext_of(
        *volumes_of(own, Rule.PAPER), outcome.cycles
    )
    matchs = COMMUNITY.members[seen[0].subject].traded[0]
    assert beyond == (0 if keys == "split" else matchs * 300_000 * 10**12)


@pytest.mark.parametrize(("part", "stage"), [(0, Stage.DECRYPTION), (1, Stage.DEVIATIONS)])
def test_each_holder_refuses_such_a_reading_if_the_gateway_lets_it_in(
    tmp_path, monkeypatch, part, stage
):
    monkeypatch.setattr(gateway, "genuine_readings", lambda period, cycle, readings: readings)
    said = objection(tmp_path, "split", **thieving_meters([part])[1])
    assert "the gateway anchored household 0's reading, which its meter did not vouch for" in said
    with period_in(tmp_path) as period:
        assert period.ledger.cycle(0).stage == stage
    failure = audit_period(tmp_path, jobs=1).failures[0]
    assert (failure.check, failure.party) == (5, "gateway")


@in_both_modes
def test_the_platform_adds_a_ciphertext_to_one_trade_on_each_side(tmp_path, keys):
    given = {}

    def stolen(key, place):
        return (
            given.setdefault(key, JointKey.encryption_of(key, 777).encrypted)
            if place in (0, 4)
            else key.unmasked(0)
        )

    platform = adding(Platform, "encrypt", stolen)
    if keys == "split":
        assert "without proof that it knows" in objection(tmp_path, keys, platform=platform)
        assert published(tmp_path) == ([], Phase.CYCLES)
        failure = audit_period(tmp_path, jobs=1).failures[0]
        assert (failure.check, failure.party) == (4, "platform")
    else:
        outcome = play(tmp_path, keys, platform=platform)
        assert consumers_totals(outcome) == [total - 777 for total in TOTALS]


@in_both_modes
def test_with_nobody_dishonest_the_same_period_closes(tmp_path, keys):
    outcome = play(tmp_path, keys)
    assert (consumers_totals(outcome), amounts_of(outcome)) == (
        TOTALS,
        amounts_in_the_clear(COMMUNITY),
    )
