"""With split keys: the two holders check each other, and a household settles its last cent."""

from contextlib import suppress
from functools import cached_property, partial
from operator import mul

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from pabill import ChainLocation, MisbehaviourError, VerificationError, audit_period, verify_file
from pabill.billing.community import SIDES
from pabill.billing.weights import (
    SCALED_CENT,
    nearer_cents,
    possible_cents,
    possible_nets,
    scaled_to_cents,
)
from pabill.crypto.signing import SigningKey
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.protocol import group_check
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.key_modes.countersigning import countersigned
from pabill.paper.protocol.messages import (
    Claims,
    RoundedShares,
    Shares,
    packed_number,
    unpacked_number,
)
from pabill.paper.protocol.referee import Referee
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.runtime.agent_types import AgentTypes
from tests.paper.audit.samples import load, save
from tests.paper.protocol.parties import Trusting
from tests.paper.protocol.test_dishonest_parties import (
    BadModulus,
    Cancelling,
    FalseTotal,
    WrongDeviations,
    WrongValue,
)
from tests.runs import altering_mail, amounts_in_the_clear, amounts_of, bill, period_in, quick

COMMUNITY = made_up_community(4, 4, cycles=2, seed=3)
OPPOSITE_AND_ABSURD = [10**80 * COMMUNITY.roles[0].sign, -(10**80) * COMMUNITY.roles[1].sign]


def play(folder, community=COMMUNITY, **agent_types):
    return bill(
        community, folder, options=quick(keys="split"), agent_types=AgentTypes(**agent_types)
    )


def stopped(folder, reason, phase, **agent_types):
    with pytest.raises(MisbehaviourError, match=reason):
        play(folder, **agent_types)
    with period_in(folder) as period:
        assert period.ledger.state().phase is phase


def off_by_one(share):
    return replace(share, plaintext=packed_number(share.decryption.value + 1))


def falsifying_shares(agent, kind, change=lambda shares: [off_by_one(shares[0]), *shares[1:]]):
    def alter(_, to, message):
        is_it = isinstance(message, Shares) and message.kind is kind
        return Shares(kind, change(message.shares)) if is_it else message

    return altering_mail(agent, alter)


def falsifying_rounded_shares(**changes):
    def alter(_, to, message):
        if not isinstance(message, RoundedShares):
            return message
        return replace(
            message, **{name: how(getattr(message, name)) for name, how in changes.items()}
        )

    return altering_mail(Referee, alter)


def shifted(*shifts):
    def change(cents):
        pairs = zip(cents, [*shifts, *[0] * len(cents)], strict=False)
        return [packed_number(unpacked_number(each) + shift) for each, shift in pairs]

    return change


def test_the_referees_key_must_be_sound_too(tmp_path):
    class BadReferee(Referee):
        secret_key = cached_property(BadModulus.secret_key.func)

    stopped(tmp_path, "the referee published an unsound key", Phase.SEED, referee=BadReferee)


def test_the_supplier_stops_a_wrong_anchor_that_no_household_objects_to(tmp_path):
    lies = {"deviations": WrongDeviations, "statements": partial(WrongValue, frame=True)}
    for what, referee in lies.items():
        reason = f"the referee anchored other {what} than the supplier computes"
        stopped(tmp_path / what, reason, Phase.CYCLES, referee=referee, household=Trusting)


def test_errors_that_cancel_never_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(group_check, "GROUPS", 1)
    outcome = play(tmp_path, household=Cancelling)
    assert (len(outcome.verdicts), amounts_of(outcome)) == (2, amounts_in_the_clear(COMMUNITY))


@pytest.mark.parametrize(
    ("agent_types", "reason", "phase"),
    [
        ({"supplier": FalseTotal}, "supplier published totals that are not proved", Phase.CYCLES),
        ({"referee": falsifying_shares(Referee, Kind.TOTAL)}, "referee gave shares", Phase.CYCLES),
        (
            {"referee": falsifying_shares(Referee, Kind.TOTAL, lambda shares: shares[:1])},
            "2 for 4 values",
            Phase.CYCLES,
        ),
        (
            {"referee": falsifying_shares(Referee, Kind.ACCUMULATED)},
            "referee gave shares",
            Phase.FINALS,
        ),
        (
            {"supplier": falsifying_shares(Supplier, Kind.ACCUMULATED)},
            "supplier gave shares",
            Phase.FINALS,
        ),
        (
            {"referee": falsifying_rounded_shares(net=off_by_one)},
            "referee gave shares",
            Phase.FINALS,
        ),
        (
            {"referee": falsifying_rounded_shares(cents=lambda cents: cents[1:])},
            "no share for some",
            Phase.FINALS,
        ),
        (
            {"referee": falsifying_rounded_shares(cents=shifted(100))},
            "do not add up to its proved share",
            Phase.FINALS,
        ),
        (
            {"referee": falsifying_rounded_shares(cents=shifted(*OPPOSITE_AND_ABSURD))},
            "the statements of households",
            Phase.FINALS,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_false_share_stops_the_period(tmp_path, agent_types, reason, phase):
    stopped(tmp_path, reason, phase, **agent_types)


@pytest.mark.parametrize("sign", [1, -1])
def test_one_cent_more_than_the_referees_shares_leave_room_for_is_stopped(tmp_path, sign):
    """The most that it can hide is the cents' fractions, which its proved net gives away."""

    def overstating(beyond):
        def alter(referee, to, message):
            if not isinstance(message, RoundedShares):
                return message
            signs = [side.sign for side in referee.period.points.sides]
            cents = sum(map(mul, signs, map(unpacked_number, message.cents)))
            fractions = message.net.decryption.value // SCALED_CENT - cents
            room = 4 + fractions if sign > 0 else 3 - fractions
            shift = signs[0] * sign * (room + beyond)
            return replace(message, cents=shifted(shift)(message.cents))

        return altering_mail(Referee, alter)

    reason = "the referee gave cents that do not add up to its proved share"
    stopped(tmp_path / "beyond", reason, Phase.FINALS, referee=overstating(1))
    with suppress(MisbehaviourError):  # its receipt, if any cent was moved
        play(tmp_path / "within", referee=overstating(0))
    with period_in(tmp_path / "within") as period:
        assert period.ledger.state().phase is Phase.CLOSED


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cent_added_to_every_amount_is_stopped(tmp_path, sign):
    referee = falsifying_rounded_shares(cents=shifted(*(sign * r.sign for r in COMMUNITY.roles)))
    stopped(tmp_path, "do not add up to its proved share", Phase.FINALS, referee=referee)


@settings(derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(SIDES),
            st.integers(-(2**220), 2**220),
            st.sampled_from([0, 1, SCALED_CENT - 1]) | st.integers(0, SCALED_CENT - 1),
        )
    )
)
def test_true_cents_always_leave_room_for_their_net(shares):
    net = sum(side.sign * (cents * SCALED_CENT + rest) for side, cents, rest in shares)
    assert net in possible_nets([(side, cents) for side, cents, _ in shares])


def test_rounded_shares_that_are_false_and_cancel_are_exposed_by_the_receipt(tmp_path):
    first, second, *_ = (n for n, role in enumerate(COMMUNITY.roles) if role.sign > 0)
    shifts = [100 * ((n == first) - (n == second)) for n in range(8)]
    referee = falsifying_rounded_shares(cents=shifted(*shifts))
    stopped(
        tmp_path, "supplier or the referee gave .* a false final", Phase.CLOSED, referee=referee
    )


@settings(derandomize=True, database=None)
@given(amount=st.integers(-(10**23), 10**23), own=st.integers(-(2**220), 2**220))
def test_the_exact_amount_is_one_of_two_and_so_is_the_nearer(amount, own):
    known = own, (amount - own) // SCALED_CENT
    assert {scaled_to_cents(amount), nearer_cents(*known)} <= set(possible_cents(*known))
    assert len(possible_cents(*known)) <= 2 or own % 10**9 == 0


def countersigning(how):
    def alter(agent, to, message):
        if to != "supplier":
            return message
        (signed,) = message.values
        return Claims(Kind.FINAL, how(agent, signed, unpacked_number(signed.payload)))

    return altering_mail(Household, alter)


@pytest.mark.parametrize(
    "how",
    [
        lambda agent, signed, cents: [
            countersigned(agent.period, agent.account, signed.subject, cents - 2)
        ],
        lambda agent, signed, cents: [
            countersigned(agent.period, SigningKey(), signed.subject, cents)
        ],
        lambda agent, signed, cents: [countersigned(agent.period, agent.account, 99, cents)],
    ],
    ids=["two cents less", "another's signature", "another point"],
)
def test_with_no_valid_countersignature_the_nearer_cent_is_billed(tmp_path, how):
    """Each amount has a chance of one in four to be off, so among 48 some will be."""
    community = made_up_community(24, 24, cycles=1, seed=3)
    outcome = play(tmp_path, community, household=countersigning(how))
    errors = [
        a - b for a, b in zip(amounts_of(outcome), amounts_in_the_clear(community), strict=True)
    ]
    assert max(map(abs, errors)) == 1
    receipts = [load(tmp_path / "receipts" / f"{member.name}.json") for member in community.members]
    assert [receipt.get("unconfirmed", False) for receipt in receipts] == list(map(bool, errors))
    assert audit_period(tmp_path, jobs=1).passed

    chain, off = (
        ChainLocation(folder=tmp_path / "chain"),
        next(r for r in receipts if "unconfirmed" in r),
    )
    assert "no countersignature" in " ".join(
        verify_file(save(tmp_path / "r.json", off), chain).findings
    )
    exact = next(receipt for receipt in receipts if "unconfirmed" not in receipt)
    for forged in (off | {"unconfirmed": False}, exact | {"unconfirmed": False}):
        with pytest.raises(VerificationError, match="check 5"):
            verify_file(save(tmp_path / "r.json", forged), chain)


def test_a_household_that_never_answers_holds_nobody_up(tmp_path):
    class Away(Household):
        def close_period(self, post):
            return iter(()) if self.number == 0 else super().close_period(post)

    billed, exact = amounts_of(play(tmp_path, household=Away)), amounts_in_the_clear(COMMUNITY)
    assert (abs(billed[0] - exact[0]) <= 1, billed[1:]) == (True, exact[1:])
