"""No change to a receipt or a dispute file gets past `verify`."""

import json
from random import Random

import pytest

from pabill import VerificationError, verify_file
from pabill.paper.audit.checks import Deployment, FailedCheckError
from pabill.paper.audit.files import verify_proof_file
from tests.paper.audit.samples import load, save
from tests.paper.audit.tampering import changes, truncations

PROOF_FILES = [
    "receipts/c3.json",  # with verdicts and an estimated cycle
    "receipts/p2.json",
    "disputes/0001-deviation-0.json",  # with altered evidence
    "disputes/0001-deviation-2.json",  # over a missing reading
    "disputes/0002-total-prosumers.json",
    "disputes/0003-statement-3.json",
    "shared:receipts/p1.json",  # with two points
    "shared:receipts/c1.json",
    "shared:disputes/0001-deviation-5.json",  # at an export point
    "split:receipts/p1.json",
]


def failed_check(path, run) -> FailedCheckError:
    with pytest.raises(FailedCheckError) as caught:
        verify_file(path, run.chain)
    return caught.value


@pytest.mark.parametrize("name", PROOF_FILES)
def test_every_change_and_truncation_is_rejected_with_a_reason(request, tmp_path, name):
    which, _, file = name.rpartition(":")
    run = request.getfixturevalue(f"{which}_run".lstrip("_"))
    original, copy, random = run.folder / file, tmp_path / "copy.json", Random(name)
    tampered = [
        *((label, json.dumps(tree).encode()) for label, tree in changes(load(original), random)),
        *truncations(original.read_bytes().rstrip(), random),
    ]
    reasons = {}
    with run.contract() as contract:
        deployment = Deployment(contract)
        assert verify_proof_file(deployment, original).findings
        for label, data in tampered:
            copy.write_bytes(data)
            try:
                verify_proof_file(deployment, copy)
                reasons[label] = ""
            except VerificationError as error:
                reasons[label] = str(error)
    assert len(reasons) > 200
    assert [label for label, reason in reasons.items() if not reason] == []


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"period": 7}, 1),
        ({"household": "c2"}, 3),
        ({"role": "prosumer"}, 3),
        ({"accumulated": {"ciphertext": "0x01", "proof": []}}, 4),
        ({"statement": "0.00", "plaintext": "0"}, 5),
        ({"statement": "0.00"}, 5),
        ({"salt": "0x" + "00" * 32}, 6),
        ({"verdicts": [], "penalties": "0.00"}, 7),
        ({"estimated_cycles": []}, 8),
        ({"amount_due": "0.01"}, 9),
        ({"currency": "JPY"}, 9),
    ],
)
def test_a_false_receipt_fails_the_check_that_it_breaks(run, tmp_path, change, check):
    forged = save(tmp_path / "forged.json", load(run.receipt("c3")) | change)
    assert failed_check(forged, run).check == check


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (lambda file: {"cycle": 6}, 1),
        (lambda file: {"cycle": 0}, 2),
        (lambda file: {"result": file["result"] | {"proof": []}}, 3),
        (lambda file: {"claims": file["claims"][::-1]}, 4),
        (lambda file: {"claims": [c | {"ciphertext": "0x01"} for c in file["claims"]]}, 5),
        (lambda file: {"guilty": ["p1"]}, 6),
        (lambda file: {"claims": file["claims"][1:], "altered": [], "guilty": [], "names": []}, 6),
        (lambda file: {"altered": []}, 7),
        (lambda file: {"claims": file["claims"][:1]}, 7),
    ],
)
def test_a_false_dispute_fails_the_check_that_it_breaks(run, tmp_path, change, check):
    file = load(run.dispute("0001-deviation-0"))
    assert failed_check(save(tmp_path / "forged.json", file | change(file)), run).check == check


def test_a_receipt_has_the_fields_of_its_rule_and_role_and_no_others(run, shared_run, tmp_path):
    prosumer = load(shared_run.receipt("p1"))
    first_point = {key: prosumer[key] for key in prosumer["export"]}
    for its_run, receipt, check in (
        (run, load(run.receipt("c1")) | {"charge": "2.60"}, 5),
        (shared_run, load(shared_run.receipt("c1")) | {"export": prosumer["export"]}, 3),
        (shared_run, prosumer | prosumer["export"] | {"export": first_point}, 4),
    ):
        assert failed_check(save(tmp_path / "forged.json", receipt), its_run).check == check


def test_a_name_cannot_hide_its_first_letter_in_the_salt(run, tmp_path):
    receipt = load(run.receipt("c1"))
    receipt["household"] = "1"
    receipt["name"]["salt"] += b"c".hex()
    assert failed_check(save(tmp_path / "forged.json", receipt), run).check == 3


@pytest.mark.parametrize(
    ("name", "check"), [("receipts/c1.json", 3), ("disputes/0001-deviation-0.json", 2)]
)
class TestAFileFromElsewhere:
    def test_fails_on_another_deployment_even_when_relabelled(
        self, run, other_run, tmp_path, name, check
    ):
        foreign = other_run.folder / name
        assert verify_file(foreign, other_run.chain).findings
        assert "another deployment" in failed_check(foreign, run).reason
        here = {key: load(run.folder / name)[key] for key in ("chain_id", "contract")}
        assert failed_check(save(tmp_path / "f.json", load(foreign) | here), run).check == check

    def test_cannot_pass_for_another_period(self, run, later_run, tmp_path, name, check):
        for source, own, other in ((run, 0, 1), (later_run, 1, 0)):
            findings = verify_file(source.folder / name, run.chain).findings
            assert f"period {own}" in findings[0].lower()
            moved = save(tmp_path / "moved.json", load(source.folder / name) | {"period": other})
            assert failed_check(moved, run).check == check


@pytest.mark.parametrize("name", ["receipts/c1.json", "disputes/0001-deviation-0.json"])
@pytest.mark.parametrize(
    "saved",
    [
        pytest.param(lambda tree: json.dumps(tree, indent="\t").encode(), id="tabs"),
        pytest.param(lambda tree: json.dumps(tree, sort_keys=True).encode(), id="re-ordered"),
        pytest.param(lambda t: json.dumps(t, indent=2).replace("\n", "\r\n").encode(), id="crlf"),
        pytest.param(lambda tree: json.dumps(tree).replace("0x", r"0\u0078").encode(), id="esc"),
        pytest.param(lambda tree: json.dumps(tree).encode("utf-8-sig"), id="bom"),
        pytest.param(lambda tree: json.dumps(tree).encode("utf-16"), id="utf-16"),
        pytest.param(lambda tree: json.dumps(tree).encode("utf-16-be"), id="utf-16-no-bom"),
    ],
)
def test_the_same_content_saved_another_way_still_verifies(run, tmp_path, name, saved):
    original, copy = run.folder / name, tmp_path / "copy.json"
    copy.write_bytes(saved(load(original)))
    with run.contract() as contract:
        deployment = Deployment(contract)
        assert verify_proof_file(deployment, copy) == verify_proof_file(deployment, original)
