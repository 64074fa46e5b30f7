"""A penalty needs its offender's signature, for this very place, on a hash that is not anchored."""

from contextlib import closing

import pytest

from pabill.crypto.curve import ORDER
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.paper.contract.domain import COMPUTED_STEPS, Domain, Kind
from tests.paper.contract.periods import Play, Write, key_of, new_contract, payload, refusal

FILE_HASH = b"\x0f" * 32
STEP = Kind.DEVIATION


def settled(contract):
    play = Play(contract, cycles=2)
    play.send(*play.setup_writes(), *play.cycle_writes(0), *play.cycle_writes(1))
    return play


@pytest.fixture(scope="module")
def unfined(tmp_path_factory):
    """Shared by the tests whose verdicts are all refused."""
    with closing(EmbeddedNode(tmp_path_factory.mktemp("chain"), writable=True)) as node:
        yield settled(new_contract(node))


def ruling(play, *offences, step=STEP, subject=0, cycle=0, file_hash=FILE_HASH):
    arguments = (cycle, step, subject, file_hash, offences)
    return refusal(play.send, Write("referee", "recordVerdict", arguments))


def signed(play, *, signer="household 1", record=b"wrong", **changes):
    """Household 1's signature on a wrong deviation of household 0, but for `changes`."""
    place = {
        "chain_id": play.contract.chain_id,
        "contract": play.contract.address,
        "period": 0,
        "cycle": 0,
        "kind": STEP,
        "subject": 0,
        "step": STEP,
        **changes,
    }
    domain = Domain(place["chain_id"], place["contract"], place["period"])
    leaf = domain.leaf(place["cycle"], place["kind"], place["subject"], record)
    return key_of(signer).sign(domain.claim(place["step"], leaf))


@pytest.mark.parametrize("step", COMPUTED_STEPS)
def test_both_of_a_pair_are_fined_on_their_signatures(contract, step):
    play = settled(contract)
    offences = [play.offence(offender, 1, step, 0) for offender in (0, 1)]
    assert ruling(play, *offences, step=step, cycle=1) is None
    assert [play.ledger.offences(household) for household in range(3)] == [1, 1, 0]
    assert play.ledger.verdicts == [(1, step, 0, FILE_HASH, (0, 1))]
    assert play.ledger.verdict_hash(1, step, 0) == FILE_HASH


def test_an_altered_input_is_an_offence_of_its_own(contract):
    play = settled(contract)
    assert (
        ruling(play, play.offence(1, 0, STEP, 0), play.offence(1, 0, STEP, 0, Kind.READING)) is None
    )
    assert play.ledger.offences(1) == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"signer": "household 2"},
        {"signer": "meter 1"},
        {"signer": "referee"},
        {"record": b"another"},
        {"chain_id": 1},
        {"contract": b"\1" * 20},
        {"period": 1},
        {"cycle": 1},
        {"kind": Kind.READING},
        {"subject": 1},
        {"step": Kind.STATEMENT},
    ],
    ids=lambda changes: "-".join(changes),
)
def test_a_signature_from_elsewhere_fines_nobody(unfined, changes):
    offence = unfined.offence(1, 0, STEP, 0)
    assert offence.signature == signed(unfined)
    replayed = offence._replace(signature=signed(unfined, **changes))
    assert ruling(unfined, replayed) == "NotSignedByOffender"


def test_a_missing_or_mangled_signature_fines_nobody(unfined):
    offence = unfined.offence(1, 0, STEP, 0)
    r, s, v = offence.signature[:32], offence.signature[32:64], offence.signature[64]
    high_s = r + (ORDER - int.from_bytes(s)).to_bytes(32) + bytes([55 - v])
    for signature in (b"", bytes(65), r + s, high_s):
        assert ruling(unfined, offence._replace(signature=signature)) == "NotSignedByOffender"


def test_signing_the_anchored_hash_is_no_offence(unfined):
    offence = unfined.offence(1, 0, STEP, 0)
    honest = offence._replace(
        signed_digest=offence.anchored_digest, signature=signed(unfined, record=payload(0, STEP, 0))
    )
    assert ruling(unfined, honest) == "NothingWrong"
    assert ruling(unfined, honest._replace(anchored_digest=b"\2" * 32)) == "NotAnchored"
    assert ruling(unfined) == "NothingWrong"


def test_an_offence_belongs_to_its_verdict(unfined):
    offence = unfined.offence(1, 0, STEP, 0)
    total_input = unfined.offence(1, 0, Kind.TOTAL, 2, Kind.DEVIATION)
    refusals = {
        "another subject": ruling(unfined, offence, subject=1),
        "a third side": ruling(unfined, total_input, step=Kind.TOTAL, subject=2),
        "a later kind": ruling(unfined, unfined.offence(1, 0, STEP, 0, Kind.STATEMENT)),
        "a name": ruling(unfined, unfined.offence(1, 0, STEP, 0, Kind.NAME)),
        "no computed step": ruling(
            unfined, unfined.offence(1, 0, Kind.READING, 0), step=Kind.READING
        ),
        "no such household": ruling(unfined, offence._replace(offender=3)),
        "no file": ruling(unfined, offence, file_hash=bytes(32)),
    }
    assert refusals == dict.fromkeys(refusals, "OutOfRange")


def test_one_unproved_offence_undoes_the_whole_verdict(unfined):
    proved = unfined.offence(1, 0, STEP, 0)
    assert ruling(unfined, proved, proved._replace(offender=0)) == "NotSignedByOffender"
    assert unfined.ledger.offences(1) == 0
    assert unfined.ledger.verdict_hash(0, STEP, 0) is None


def test_no_signature_is_fined_twice(contract):
    play = settled(contract)
    offence = play.offence(1, 0, Kind.TOTAL, 2, Kind.DEVIATION)
    assert ruling(play, offence, offence, step=Kind.TOTAL) == "AlreadyWritten"
    assert ruling(play, offence, step=Kind.TOTAL) is None
    assert ruling(play, offence, step=Kind.TOTAL, subject=1) == "AlreadyWritten"
    assert play.ledger.offences(1) == 1


def test_a_value_has_one_verdict(contract):
    play = settled(contract)
    assert ruling(play, play.offence(1, 0, STEP, 0)) is None
    assert ruling(play, play.offence(2, 0, STEP, 0), file_hash=b"\2" * 32) == "AlreadyWritten"


def test_no_signature_at_all_does_not_convict_the_zero_address(contract):
    play = Play(contract)
    play.roster[1] = play.roster[1]._replace(account=bytes(20))
    play.send(*play.setup_writes(), *play.cycle_writes(0))
    unsigned = play.offence(1, 0, STEP, 0)._replace(signature=b"")
    assert ruling(play, unsigned) == "NotSignedByOffender"
