"""`verify.html` in a real browser. It is a second verifier, so it must agree with the first."""

import json
import re
from random import Random

import pytest

from pabill import VerificationError, verify_file
from pabill.checker import checker_page
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.audit.checks import Deployment
from pabill.paper.audit.files import verify_proof_file
from pabill.paper.contract.compiled import PaperContract
from tests.checker.pages import RUNS, files_of
from tests.paper.audit.samples import load, save
from tests.paper.audit.tampering import changes, truncations
from tests.paper.protocol.test_split_closing import countersigning, play
from tests.runs import CHECKOUT


def test_the_checkouts_page_is_the_one_that_runs_write(run):
    stale = "run scripts/build_checker.py"
    page = checker_page(PaperContract.runtime_codes())
    assert (CHECKOUT / "verify.html").read_bytes() == page.encode(), stale
    assert (run.folder / "verify.html").read_bytes() == page.encode()


def test_a_member_is_led_to_a_plain_answer_and_nothing_is_sent(page, run):
    receipt, workings, public = files_of(run, "c3")
    assert page.result() == ("waiting", "Add your receipt.")
    assert "Add public.json" in page.choose(receipt)[1]
    state, said = page.choose(public)
    assert (state, "Add your workings" in said) == ("incomplete", True)
    assert said.startswith("Your receipt holds, but your kWh were not checked.")
    assert f"owes {load(receipt)['amount_due']} EUR for 1 Jun 2026, 10:00 to" in said
    assert "An invoice may add fees and VAT." in said
    assert page.choose(workings)[1].startswith("Your receipt and your workings hold.")
    assert page.tab.evaluate("document.documentElement.scrollWidth") <= 320

    page.tab.select_option("#language", "de")
    amount = load(receipt)["amount_due"].replace(".", ",")
    assert f"{amount} EUR für 01.06.2026, 10:00 bis" in page.result()[1]
    assert [request.url for request in page.requests] == [page.tab.url]
    page.tab.click("#clear")
    assert page.result()[0] == "waiting"


def test_one_seal_stands_everywhere(page, run, pabill):
    page.choose(*files_of(run, "p1"))
    seal = page.tab.inner_text("#seal")
    assert re.fullmatch(r"([A-Z2-7]{4}-){7}[A-Z2-7]{4}", seal)
    for path in (run.folder / "report.html", *run.folder.glob("statements/*.html")):
        assert seal in path.read_text("utf-8")
    assert seal == load(run.folder / "summary.json")["seal"]
    assert seal in pabill("verify", run.receipt("c1"), "--chain", run.chain_folder).out


@pytest.mark.parametrize("run", [*RUNS, "format 1"], indirect=True)
def test_true_files_pass_with_the_same_seal(page, run):
    receipts = sorted(run.folder.glob("receipts/*"))
    cases = [
        {path.name: path.read_text() for path in files_of(run, receipt.stem)[:2] if path.exists()}
        for receipt in receipts
    ]
    seal = verify_file(receipts[0], run.chain).seal
    state = "passed" if run.workings("c1").exists() else "incomplete"
    assert page.examine(run.folder / "public.json", cases) == [[state, None, seal]] * 5


@pytest.mark.parametrize(
    ("run", "name"),
    [("paper", "c3"), ("shared", "p1"), ("split", "p2"), ("format 1", "c2")],
    indirect=["run"],
)
@pytest.mark.slow
def test_both_verifiers_fail_an_altered_receipt_at_the_same_check(page, run, name, tmp_path):
    original, copy, random = run.receipt(name), tmp_path / "copy.json", Random(name)
    text = original.read_text()
    altered = {label: json.dumps(tree) for label, tree in changes(load(original), random)}
    altered |= {label: cut.decode() for label, cut in truncations(text.rstrip().encode(), random)}
    if load(original)["format"] == 1:  # its key is of full length, which takes the browser longer
        altered = dict(random.sample(sorted(altered.items()), 30))
    altered.pop(".period set to 1", None)  # the chain may have that period, and the file has not
    altered |= {
        "a signed zero": re.sub(r'"period": ?0', '"period": -0', text),
        "a key twice": text.replace("{", '{"period": 0,', 1),
        "a fraction": re.sub(r'"period": ?0', '"period": 0.0', text),
    }
    expected = {}
    with run.contract() as contract:
        deployment = Deployment(contract)
        for label, content in altered.items():
            copy.write_text(content)
            with pytest.raises(VerificationError) as caught:
                verify_proof_file(deployment, copy)
            expected[label] = ["failed", getattr(caught.value, "check", 0)]
    found = page.examine(run.folder / "public.json", [{"r.json": t} for t in altered.values()])
    assert {label: each[:2] for label, each in zip(altered, found, strict=True)} == expected


@pytest.mark.parametrize("run", ["paper", "shared"], indirect=True)
@pytest.mark.slow
def test_both_verifiers_fail_the_same_altered_workings(page, run, tmp_path):
    receipt, workings, public = files_of(run, "p1")
    header, *rows = workings.read_text().splitlines()
    cells, altered = rows[1].split(","), [[header, *rows[1:]], [header, *rows, rows[0]]]
    for place, cell in enumerate(cells):
        if re.fullmatch(r"-?\d+\.\d+", cell):
            row = [*cells[:place], cell[:-1] + "21"[cell[-1] == "2"], *cells[place + 1 :]]
            altered.append([header, rows[0], ",".join(row), *rows[2:]])
    assert len(altered) > 7
    for lines in altered:
        (copy := tmp_path / "copy.csv").write_text("\n".join(lines))
        with pytest.raises(VerificationError) as caught:
            verify_file(receipt, run.chain, workings=copy)
        state, said = page.choose(receipt, copy, public)
        assert (state, caught.value.check) == ("failed", 11)
        assert "Your workings do not give this amount" in said


@pytest.mark.slow
def test_any_change_to_the_public_file_fails_or_shows_in_the_seal(page, run, tmp_path):
    receipt, _, public = files_of(run, "c3")
    cases, random = [{"r.json": receipt.read_text()}], Random(1)
    (true,) = page.examine(public, cases)
    states = set()
    for label, tree in random.sample(list(changes(load(public), random)), 150):
        ((state, _, seal),) = page.examine(save(tmp_path / "public.json", tree), cases)
        assert seal != true[2], label
        states.add(state)
    assert states == {"incomplete", "failed", "undecided"}


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (lambda file: {"keys": [[file["keys"][0][0], "0x" + "01" * 512]]}, 2),
        (lambda file: {"closing": file["closing"] | {"net": "1"}}, 10),
        (lambda file: {"closing": file["closing"] | {"balance_hash": "0x" + "00" * 32}}, 10),
        (lambda file: {"closing": file["closing"] | {"rounding_cents": 4}}, 10),
    ],
)
def test_an_unsound_period_fails(page, run, tmp_path, change, check):
    receipt, _, public = files_of(run, "c1")
    forged = save(tmp_path / "public.json", load(public) | change(load(public)))
    assert page.examine(forged, [{"r.json": receipt.read_text()}])[0][:2] == ["failed", check]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_receipt_saved_another_way_still_holds(page, run, tmp_path, encoding):
    receipt, _, public = files_of(run, "c1")
    (copy := tmp_path / "Download (1).txt").write_text(
        json.dumps(load(receipt), indent=3), encoding
    )
    assert page.choose(copy, public)[0] == "incomplete"


def test_an_amount_that_is_a_cent_off_passes_only_as_unconfirmed(page, tmp_path):
    """Each amount has a chance of one in four to be off, so among 48 some will be."""
    community = made_up_community(24, 24, cycles=1, seed=3)
    play(tmp_path, community, household=countersigning(lambda *_: []))
    receipts, public = list(map(load, tmp_path.glob("receipts/*"))), tmp_path / "public.json"
    off, exact = (next(r for r in receipts if ("unconfirmed" in r) == it) for it in (True, False))
    assert "a cent off" in page.choose(save(tmp_path / "r.json", off), public)[1]
    unmarked = {key: value for key, value in off.items() if key != "unconfirmed"}
    forged = (unmarked, off | {"unconfirmed": False}, exact | {"unconfirmed": True})
    found = page.examine(public, [{"r.json": json.dumps(each)} for each in forged])
    assert [each[:2] for each in found] == [["failed", 5]] * 3


@pytest.mark.parametrize("run", ["paper", "split"], indirect=True)
def test_both_verifiers_take_a_negated_proof_and_only_for_the_true_amount(page, run, tmp_path):
    receipt, _, public = files_of(run, "c1")
    true, negated = load(receipt), bytearray.fromhex(load(receipt)["randomness"][2:])
    for part, (modulus, _) in enumerate(load(public)["keys"]):
        place = slice(64 * part, 64 * (part + 1))
        negated[place] = (int(modulus, 16) - int.from_bytes(negated[place])).to_bytes(64)
        other = true | {"randomness": "0x" + negated.hex()}
        false = other | {"plaintext": str(int(true["plaintext"]) + 1)}
        found = page.examine(public, [{"r.json": json.dumps(each)} for each in (other, false)])
        assert [each[:2] for each in found] == [["incomplete", None], ["failed", 5]]
        assert verify_file(save(tmp_path / "r.json", other), run.chain).findings
        with pytest.raises(VerificationError, match="check 5"):
            verify_file(save(tmp_path / "r.json", false), run.chain)
