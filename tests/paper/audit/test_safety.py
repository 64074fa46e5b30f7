"""`verify` says when the chain could still undo what a file rests on."""

import json
from dataclasses import replace

from pabill import ChainLocation, run_period, verify_file
from tests.nodes import flaky_proxy
from tests.paper.audit.samples import inputs_in
from tests.runs import quick

BLOCKS_UNTIL_SAFE = 32
"""On Anvil."""


def test_files_are_safe_once_all_that_they_rest_on_is(command, anvil_node, tmp_path):
    inputs, first = inputs_in(tmp_path / "in", hours=(11, 12)), tmp_path / "first"
    settings = {"options": quick(), "jobs": 1, "warn": print}
    node = ChainLocation(rpc=anvil_node.url)
    outcome = run_period(inputs, first, chain=node, cheats=["c1:deviation:1"], **settings)
    node = replace(node, contract=outcome.contract)
    files = [first / "receipts/c1.json", *first.glob("disputes/*.json")]

    def are_safe():
        flags = ["--rpc", node.rpc, "--contract", node.contract, "--json"]
        status, out, _ = command("verify", *files, *flags)
        assert status == 0
        results = json.loads(out)["files"]
        for each in results:
            assert ("NOT YET SAFE" in " ".join(each["findings"])) != each["safe"]
        return [each["safe"] for each in results]

    assert are_safe() == [False, False]
    anvil_node.request("anvil_mine", hex(BLOCKS_UNTIL_SAFE - 1))
    assert are_safe() == [False, False]
    anvil_node.request("anvil_mine", hex(1))
    assert are_safe() == [True, True]

    with flaky_proxy(anvil_node.url) as proxy:
        proxy.meddle = lambda request: {"result": None} if "safe" in request["params"] else None
        assert not verify_file(files[0], replace(node, rpc=proxy.url)).safe

    run_period(inputs, tmp_path / "second", chain=node, corrects=first, **settings)
    assert are_safe() == [False, False]


def test_an_embedded_chain_has_no_blocks_to_wait_for(run):
    assert verify_file(run.receipt("c1"), run.chain).safe
