"""Where several checks would catch a lie, the first gives the reason that points at its source."""

from contextlib import closing, suppress

import pytest

from pabill import (
    ChainLocation,
    InputError,
    MisbehaviourError,
    VerificationError,
    audit_period,
    verify_file,
)
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.accounts import accounts_in
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.paper.audit.checks import Deployment
from pabill.paper.audit.files import verify_proof_file
from pabill.paper.audit.period import audit_record
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.referee import Referee
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Trades
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.simulation.cheating import agent_types_with
from pabill.paper.simulation.cheats import Cheat
from tests.paper.audit.samples import load, save
from tests.paper.audit.test_tampered_record import change
from tests.paper.contract.periods import Play, new_contract
from tests.paper.protocol.parties import writing
from tests.runs import bill, quick

COMMUNITY = made_up_community(2, 2, cycles=1, seed=1)


def first_reason(run, folder):
    with run.contract() as contract:
        return audit_record(contract, folder / "referee", 1).failures[0].reason


def repeat_the_value(rows):
    payload, claims, _ = rows[0][1]
    claims[0][2] = payload


def add_evidence(rows):
    rows[0][1][2].append([1, Kind.TRADE, 1, b"", b""])


def spoil_the_evidence(rows):
    rows[0][0][2][0][4] = bytes(65)


def cut_elsewhere(proofs):
    first, second = proofs[0]
    proofs[0] = [first[:-1], first[-1:] + second]


@pytest.mark.parametrize(
    ("name", "alter", "reason"),
    [
        ("000001/deviation", repeat_the_value, "a claim repeats the anchored value"),
        ("000001/deviation", add_evidence, "evidence for a value not in dispute"),
        (
            "000001/deviation",
            spoil_the_evidence,
            "did not sign what is given as household 0's reading",
        ),
        ("000001/decryption", cut_elsewhere, "the record holds other proofs than the chain"),
        ("000001/trade", lambda trades: trades.append(trades.pop() + b"\0"), "without proof"),
        ("000001/reading", lambda rows: rows[0][0].append(rows[0][0].pop() + b"\0"), "unproved"),
        ("header", lambda header: header[3].pop(), "4 entries of kind name, not 5"),
        ("accumulated", lambda sums: sums[0].pop(), "4 entries of kind accumulated, not 5"),
        (
            "accumulated",
            lambda sums: sums[0].reverse(),
            "other accumulated statements than the record",
        ),
    ],
)
def test_a_changed_record(later_run, tmp_path, name, alter, reason):
    change(later_run.record_copied_to(tmp_path) / f"{name}.rec", alter)
    assert reason in first_reason(later_run, tmp_path)


def test_true_evidence_is_no_offence_though_it_is_signed(later_run, tmp_path):
    run, name = later_run, "0001-deviation-0"
    trade = RecordFolder(run.folder / "referee").read("trade", 1, Trades).payloads[0]
    with run.contract() as contract:
        domain = LedgerReader(contract, 1).domain
    claim = domain.claim(Kind.DEVIATION, domain.leaf(1, Kind.TRADE, 0, trade))
    signature = accounts_in(run.folder / "households")[0].sign(claim)

    def swap(rows):
        rows[0][0][2] = [[0, Kind.TRADE, 0, trade, signature]]

    change(run.record_copied_to(tmp_path) / "000001" / "deviation.rec", swap)
    assert "evidence is no altered input" in first_reason(run, tmp_path)
    true = {"signer": 0, "kind": "trade", "subject": 0, "ciphertext": f"0x{trade.hex()}"}
    dispute = load(run.dispute(name)) | {"altered": [true | {"signature": f"0x{signature.hex()}"}]}
    with pytest.raises(VerificationError, match="evidence is no altered input"):
        verify_file(save(tmp_path / "dispute.json", dispute), run.chain)


def test_an_innocent_name_in_a_dispute_file_and_a_short_salt_in_a_receipt(later_run, tmp_path):
    receipt = load(later_run.receipt("c2"))
    dispute = load(later_run.dispute("0001-deviation-0")) | {
        "guilty": ["c2"],
        "names": [receipt["name"]],
    }
    for false, reason in (
        (dispute, r"the signatures convict households \[0\]"),
        (receipt | {"salt": receipt["salt"][:-2]}, "the salt is not 32 bytes"),
    ):
        with pytest.raises(VerificationError, match=reason):
            verify_file(save(tmp_path / "false.json", false), later_run.chain)


def test_proof_files_of_a_period_that_has_not_come_so_far(run, tmp_path):
    with closing(EmbeddedNode(tmp_path / "chain", writable=True)) as node:
        contract = Play(new_contract(node)).contract
        place = {"chain_id": contract.chain_id, "contract": f"0x{contract.address.hex()}"}
        for path, reason in (
            (run.receipt("c1"), "not closed"),
            (run.dispute("0001-deviation-0"), "not begun"),
        ):
            with pytest.raises(VerificationError, match=f"check 1 .* {reason}"):
                verify_proof_file(
                    Deployment(contract), save(tmp_path / "moved.json", load(path) | place)
                )
        with pytest.raises(InputError, match="holds no record"):
            audit_record(contract, tmp_path, 1)


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (lambda write, *_: None, "the chain has no verdict for it"),
        (lambda write, *its: write(*its[:3], b"\1" * 32, its[4]), "the verdict pins another file"),
        (
            lambda write, *its: write(*its[:4], its[4][:1]),
            "fined others on the chain than the file",
        ),
    ],
)
def test_a_verdict_that_is_not_the_files(tmp_path, record, reason):
    cheating = agent_types_with(frozenset([Cheat(0, "evidence", 0)])).household
    parties = AgentTypes(household=cheating, referee=writing(Referee, record_verdict=record))
    bill(COMMUNITY, tmp_path, agent_types=parties)
    with pytest.raises(VerificationError, match=reason):
        verify_file(*tmp_path.glob("disputes/*"), ChainLocation(folder=tmp_path / "chain"))


class Away(Gateway):
    def settle_cycle(self, cycle, post):
        yield from ()


def stop(*_):
    raise MisbehaviourError("test", "stops here")


@pytest.mark.parametrize(
    ("parties", "reason"),
    [
        (
            {"supplier": writing(Supplier, publish_key=stop)},
            "supplier has not yet published its key",
        ),
        ({"referee": writing(Referee, publish_key=stop)}, "referee has not yet published its key"),
        (
            {"gateway": Away},
            "gateway has not yet published the readings",
        ),
        (
            {"supplier": writing(Supplier, publish_totals=stop)},
            "supplier has not yet published the decryption",
        ),
        (
            {"referee": writing(Referee, publish_statements=stop)},
            "referee has not yet published the balance",
        ),
    ],
)
def test_a_period_that_stalled_is_laid_to_the_party_that_it_waits_for(tmp_path, parties, reason):
    with suppress(MisbehaviourError):
        bill(COMMUNITY, tmp_path, options=quick(keys="split"), agent_types=AgentTypes(**parties))
    assert audit_period(tmp_path, jobs=1).failures[0].reason == f"the {reason}"


def test_a_false_proof_among_those_that_are_checked_together_fails_in_its_own_cycle(tmp_path):
    bill(made_up_community(2, 2, cycles=12, seed=1), tmp_path)
    change(
        tmp_path / "referee/record/000007/trade.rec",
        lambda its: its.append(bytes(1) + its.pop()[1:-1] + b"\7"),
    )
    (failure,) = audit_period(tmp_path, jobs=1).failures
    assert (failure.check, failure.cycle, failure.party) == (4, 7, "platform")
