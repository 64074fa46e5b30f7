"""`verify.html` in a real browser. It is a second verifier, so it must agree with the first."""

import json
import re
from dataclasses import replace
from random import Random

import pytest

from pabill import ChainLocation, VerificationError, run_period, verify_file
from pabill.checker import checker_page
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.audit.checks import Deployment
from pabill.paper.audit.files import verify_proof_file
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.public import public_json, public_values
from tests.compatibility.archives import anvil_left_in, unpacked
from tests.nodes import free_port
from tests.paper.audit import samples
from tests.paper.audit.samples import Run, inputs_in, load, save
from tests.paper.audit.tampering import changes, truncations
from tests.paper.protocol.test_split_closing import countersigning, play
from tests.reports.outcomes import HOSTILE_NAMES
from tests.runs import CHECKOUT, bill, community_in, quick

EXAMINE = """async ([text, cases]) => {
    const found = [];
    for (const texts of cases) {
        const files = Object.entries(texts).map(([name, its]) => classify(name, utf8(its)));
        const result = await examine(Object.fromEntries([["public", { text }], ...files]));
        found.push([result.state, result.problem?.check ?? null, result.seal ?? null]);
    }
    return found;
}"""
RUNS = {
    "paper": lambda base: samples.two_periods(base)[0],
    "bounded": samples.other_deployment,
    "shared": lambda base: samples.sharing(base, False),
    "shared-only": lambda base: samples.sharing(base, True),
    "split": lambda base: samples.split_keys(base, "paper"),
    "split-shared": lambda base: samples.split_keys(base, "shared"),
}


@pytest.fixture
def run(request, tmp_path_factory, tmp_path):
    which = getattr(request, "param", "paper")
    if which in RUNS:
        return RUNS[which](tmp_path_factory.getbasetemp())
    old = Run(unpacked("format-1.zip", tmp_path) / "run", tmp_path / "run" / "chain")
    with old.contract() as contract:
        values = public_values(PublicPeriod(LedgerReader(contract, 0)))
    (old.folder / "public.json").write_bytes(public_json(values))
    return old


class Page:
    def __init__(self, tab):
        self.tab, self.requests = tab, []
        tab.on("request", lambda request: self.requests.append(request))
        tab.goto((CHECKOUT / "verify.html").as_uri())

    def result(self):
        self.tab.wait_for_selector("#result:not([data-state=working])")
        return self.tab.get_attribute("#result", "data-state"), self.tab.inner_text("#result")

    def choose(self, *files):
        self.tab.set_input_files("#files", files)
        return self.result()

    def ask(self, url, contract):
        self.tab.evaluate("document.querySelector('details').open = true")
        self.tab.fill("#url", url)
        self.tab.fill("#contract", contract)
        self.tab.click("#check")
        return self.result()

    def examine(self, public, cases):
        return self.tab.evaluate(EXAMINE, [public.read_text(), cases])


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 320, "height": 640}, timezone_id="UTC") as context:
        yield Page(context.new_page())


def files_of(run, name):
    return run.receipt(name), run.workings(name), run.folder / "public.json"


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
    assert (state, "Add your workings" in said) == ("passed", True)
    assert f"owes {load(receipt)['amount_due']} EUR for 1 Jun 2026, 10:00 to" in said
    assert "Every line of your workings is right" in page.choose(workings)[1]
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
    assert page.examine(run.folder / "public.json", cases) == [["passed", None, seal]] * 5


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
    assert states == {"passed", "failed", "undecided"}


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
    assert page.choose(copy, public)[0] == "passed"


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


def test_against_anvil_with_a_correction(page, anvil_node, tmp_path):
    community, first = community_in(), tmp_path / "first"
    members = [replace(community.members[0], name=HOSTILE_NAMES[1]), *community.members[1:]]
    location, options = ChainLocation(rpc=anvil_node.url), quick(keys="split")
    outcome = bill(
        replace(community, members=members),
        first,
        location=location,
        options=options,
        cheats=["c2:evidence:1"],
    )
    (receipt,) = first.glob("receipts/*--0.json")
    page.choose(receipt)
    state, said = page.ask(anvil_node.url, outcome.contract)
    assert (state, outcome.seal in said, HOSTILE_NAMES[1] in said) == ("passed", True, True)
    assert page.tab.locator("img").count() == 0
    assert {request.url.rstrip("/") for request in page.requests[1:]} == {anvil_node.url}
    sent = "".join(request.post_data or "" for request in page.requests)
    assert load(receipt)["salt"][2:] not in sent

    location = replace(location, contract=outcome.contract)
    inputs, second = inputs_in(tmp_path / "in"), tmp_path / "second"
    run_period(inputs, second, options=options, chain=location, corrects=first, jobs=1, warn=print)
    state, said = page.ask(anvil_node.url, outcome.contract)
    assert (state, outcome.seal in said, "receipt of period 1" in said) == ("passed", True, True)

    assert page.choose(save(tmp_path / "r.json", load(receipt) | {"period": 2}))[0] == "failed"
    assert "no PA-Bill contract" in page.ask(anvil_node.url, "0x" + "11" * 20)[1]
    assert "40 digits" in page.ask(anvil_node.url, "0x11")[1]
    state, said = page.ask(f"http://127.0.0.1:{free_port()}", outcome.contract)
    assert (state, "does not answer" in said) == ("undecided", True)


@pytest.mark.slow
def test_against_anvil_with_a_contract_of_format_1(page, tmp_path):
    folder = unpacked("format-1-in-use.zip", tmp_path)
    contract, receipt = load(folder / "roster.json")["contract"], folder / "billed/receipts/c1.json"
    with anvil_left_in(folder) as node:
        page.choose(receipt)
        state, said = page.ask(node.url, contract)
        seal = verify_file(receipt, ChainLocation(rpc=node.url, contract=contract)).seal
    assert (state, seal in said) == ("passed", True)
