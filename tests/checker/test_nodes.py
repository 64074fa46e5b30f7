"""`verify.html` against a real node, which may be slow, strict or ahead of its safe block."""

import json
import socket
from dataclasses import replace
from itertools import count

import pytest

from pabill import ChainLocation, run_period, verify_file
from tests.checker.pages import files_of
from tests.compatibility.archives import anvil_left_in, unpacked
from tests.nodes import free_port
from tests.paper.audit.samples import Run, corrected_twice, inputs_in, load, save
from tests.reports.outcomes import HOSTILE_NAMES
from tests.runs import bill, community_in, quick

FOR_ANY_ORIGIN = {"Access-Control-Allow-Origin": "*"}


@pytest.fixture(scope="module")
def on_node(anvil_node, tmp_path_factory):
    """A run, and its contract."""
    folder = tmp_path_factory.mktemp("on-node")
    outcome = bill(community_in(), folder, location=ChainLocation(rpc=anvil_node.url))
    return Run(folder, folder), outcome.contract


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
    assert (state, outcome.seal in said, HOSTILE_NAMES[1] in said) == ("incomplete", True, True)
    assert page.tab.locator("img").count() == 0
    assert {request.url.rstrip("/") for request in page.requests[1:]} == {anvil_node.url}
    sent = "".join(request.post_data or "" for request in page.requests)
    assert load(receipt)["salt"][2:] not in sent

    location = replace(location, contract=outcome.contract)
    inputs, second = inputs_in(tmp_path / "in"), tmp_path / "second"
    run_period(inputs, second, options=options, chain=location, corrects=first, jobs=1, warn=print)
    state, said = page.ask(anvil_node.url, outcome.contract)
    assert (state, outcome.seal in said, "receipt of period 1" in said) == (
        "incomplete",
        True,
        True,
    )
    remark = "Period 1 corrects period 0 with another referee or supplier"
    assert remark in said
    assert remark in page.choose(second / "receipts/c2.json")[1]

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
    assert (state, seal in said, "of format 1" in said) == ("incomplete", True, True)


@pytest.mark.slow
def test_a_second_correction_does_not_hide_the_change_of_parties(page, anvil_node, tmp_path):
    chain = corrected_twice(tmp_path, ChainLocation(rpc=anvil_node.url))
    page.choose(tmp_path / "2/receipts/c1.json")
    assert "Period 2 corrects period 0 with another" in page.ask(chain.rpc, chain.contract)[1]
    said = page.choose(tmp_path / "1/receipts/c1.json")[1]
    assert ("Period 1 corrects period 0 with" in said, "Period 2 corrects" in said) == (True, False)

    page.tab.click("#clear")
    said = page.choose(tmp_path / "2/receipts/c1.json", tmp_path / "2/public.json")[1]
    assert "This is a correction of period 1." in said
    assert "Whether this correction has the same referee and supplier" in said


@pytest.mark.slow
def test_it_says_when_the_period_is_not_yet_in_a_safe_block(page, anvil_node, tmp_path):
    contract = bill(community_in(), tmp_path, location=ChainLocation(rpc=anvil_node.url)).contract
    page.choose(tmp_path / "receipts/c1.json")
    assert "could still undo it" in page.ask(anvil_node.url, contract)[1]
    anvil_node.request("anvil_mine", hex(32))
    state, said = page.ask(anvil_node.url, contract)
    assert (state, "could still undo it" in said) == ("incomplete", False)


def test_it_gives_up_on_a_node_that_hangs(page, run):
    page.choose(run.receipt("c1"))
    page.tab.clock.install()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        with page.tab.expect_request("http://127.0.0.1:*/"):
            page.begin_asking(f"http://127.0.0.1:{silent.getsockname()[1]}", "0x" + "11" * 20)
        page.tab.clock.fast_forward("00:30")
        state, said = page.result()
    assert (state, "does not answer" in said) == ("undecided", True)


@pytest.mark.slow
@pytest.mark.parametrize("refusal", ["429", "hidden"])
def test_it_outlasts_a_node_that_limits_its_requests(page, anvil_node, on_node, refusal):
    """Thirty in a row are refused, which is more than four attempts at each of six cycles."""
    (run, contract), numbers = on_node, count()

    def limit(route):
        if not 9 <= next(numbers) < 39:
            route.continue_()
        elif refusal == "hidden":
            route.abort()
        else:
            body = json.dumps({"error": {"code": -32005, "message": "limit exceeded"}})
            route.fulfill(status=429, headers=FOR_ANY_ORIGIN, body=body)

    anvil_node.request("anvil_mine", hex(32))
    page.choose(*files_of(run, "c1")[:2])
    page.tab.route(f"{anvil_node.url}/", limit)
    page.tab.set_default_timeout(120_000)
    assert page.ask(anvil_node.url, contract)[0] == "passed"
    assert next(numbers) > 39


def test_node_fields_that_are_folded_away_do_not_count(page, anvil_node, on_node):
    run, _ = on_node
    page.choose(*files_of(run, "c1"))
    assert page.ask(anvil_node.url, "0x" + "11" * 20)[0] == "undecided"
    assert "not used" in page.tab.inner_text("#given")
    page.tab.click("summary")
    page.tab.wait_for_selector("#result[data-state=passed]")
    asked = len(page.requests)
    assert page.choose(*files_of(run, "c2"))[0] == "passed"
    assert len(page.requests) == asked
