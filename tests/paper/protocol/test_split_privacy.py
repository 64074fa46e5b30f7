"""With split keys, what each key holder can make of all that it has."""

from itertools import combinations, product

import msgspec
import pytest

from pabill.billing.community import Rule
from pabill.billing.points import volumes_of
from pabill.billing.statements import plaintext_of
from pabill.billing.weights import SCALED_CENT
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.messages import (
    AllAccumulated,
    AllReadings,
    AllTrades,
    Claims,
    CycleSettled,
    Records,
    RoundedShares,
    Shares,
    unpacked_number,
)
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Accumulated
from tests.paper.protocol.test_privacy import (
    COMMUNITY,
    CYCLES,
    Recording,
    contents,
    household_ciphertexts,
    readable_in,
)
from tests.runs import amounts_in_the_clear, amounts_of, bill, quick, secret_key_in

HOLDERS = ("supplier", "referee")
ACCOMPLICE, *OTHERS = COMMUNITY.members
SECRETS = {
    abs(value)
    for member in OTHERS
    for metered, traded in zip(member.metered, member.traded, strict=True)
    for value in (metered, metered - traded)
}


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    recording = Recording(tmp_path_factory.mktemp("run"))
    recording.accomplices_mail = []

    def observer(sender, recipient, message):
        recording.observe(sender, recipient, message)
        if {sender, recipient} & {"household-0", "meter-0"}:
            recording.accomplices_mail.append(message)

    recording.outcome = bill(
        COMMUNITY,
        recording.folder,
        options=quick(keys="split"),
        cheats=["*:evidence:1", "*:total:2"],
        observer=observer,
        make_chain=recording.chain_type(),
    )
    assert amounts_of(recording.outcome) == amounts_in_the_clear(COMMUNITY)
    return recording


def shares_of(recording, holder, payloads):
    key, start = secret_key_in(recording.folder, holder), 128 * HOLDERS.index(holder)
    return [key.decrypt(int.from_bytes(payload[start : start + 128])) for payload in payloads]


def encoded(messages):
    return b"".join(map(msgspec.msgpack.encode, messages))


def test_both_keys_together_open_everything(recording):
    payloads = household_ciphertexts(recording.folder)
    both = zip(*(shares_of(recording, holder, payloads) for holder in HOLDERS), strict=True)
    assert {abs(sum(shares)) for shares in both} >= SECRETS
    assert len(SECRETS) == 2 * len(OTHERS) * CYCLES


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_holder_with_the_record_a_household_and_its_meter_finds_no_other_volume(
    recording, holder
):
    """Their mail stands for the two folders, which hold nothing else but their signing keys."""
    folder, mail = recording.folder, getattr(recording, f"to_{holder}")
    seen = b"".join(
        [
            *recording.to_chain,
            encoded([*mail, *recording.accomplices_mail]),
            *(contents(folder / name) for name in (holder, "referee/record", "disputes")),
            *(path.read_bytes() for path in folder.glob(f"*/{ACCOMPLICE.name}.*")),
        ]
    )
    assert readable_in(seen, ACCOMPLICE.metered) == set(ACCOMPLICE.metered)
    assert not readable_in(seen, SECRETS)
    other_key = secret_key_in(folder, HOLDERS[holder == "supplier"])
    assert not [
        p for p in (other_key.p, other_key.q) if hex(p).encode() in seen or p.to_bytes(32) in seen
    ]

    # Its key opens only noise, and no two such numbers cancel to a volume.
    shares = shares_of(recording, holder, household_ciphertexts(folder))
    assert min(share.bit_length() for share in shares) > 128
    mixed = (a + sign * b for (a, b), sign in product(combinations(shares, 2), (1, -1)))
    assert min(each.bit_length() for each in mixed) > 128

    # Nor is it ever shown the other share of a single value.
    unknown = shares_of(recording, HOLDERS[holder == "supplier"], household_ciphertexts(folder))
    assert not [share for share in unknown if (share % 2**128).to_bytes(16) in seen]


def test_the_supplier_never_gets_the_digits_below_a_cent(recording):
    payloads = (
        RecordFolder(recording.folder / "referee").read("accumulated", None, Accumulated).payloads
    )
    referees = shares_of(recording, "referee", payloads)
    for message in recording.to_supplier:
        match message:
            case RoundedShares():
                assert list(map(unpacked_number, message.cents)) == [
                    r // SCALED_CENT for r in referees
                ]
                assert message.net.decryption.value == sum(referees[:3]) - sum(referees[3:])
            case Claims(kind=Kind.FINAL, values=[signed]):
                assert (
                    unpacked_number(signed.payload) == amounts_of(recording.outcome)[signed.subject]
                )
            case Shares() | Records():
                assert message.kind is Kind.TOTAL
            case _:
                assert type(message) in (AllTrades, AllReadings, AllAccumulated, CycleSettled)

    points = (point for member in COMMUNITY.members for point in volumes_of(member, Rule.PAPER))
    exact = [plaintext_of(point, recording.outcome.cycles) for point in points]
    ends = [(number % 2**96).to_bytes(12) for number in (*exact, *referees)]
    seen = encoded(recording.to_supplier) + b"".join(recording.to_chain)
    assert not [end for end in ends if end in seen + contents(recording.folder / "supplier")]
    assert ends[len(exact)] in encoded(recording.accomplices_mail)
