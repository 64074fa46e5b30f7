"""At full key size, against figures that were computed elsewhere."""

import json
from contextlib import nullcontext

import pytest

from tests.nodes import running_node
from tests.runs import SIX_HOURS, billed_in, expected_in, input_flags


@pytest.fixture(scope="module", params=["embedded", "anvil", "ganache"])
def chain_flags(request):
    with nullcontext() if request.param == "embedded" else running_node(request.param) as node:
        yield ["--rpc", node.url] if node else []


@pytest.mark.parametrize("anchor", ["batch", "each"])
@pytest.mark.parametrize("rule", ["paper", "bounded"])
def test_six_hours_on_every_chain(pabill, tmp_path, chain_flags, rule, anchor):
    flags = ["--rule", rule, "--anchor", anchor, "--cheat", "c2:deviation:3", "--jobs", 1]
    assert pabill("run", *input_flags(), "--out", tmp_path, *flags, *chain_flags).status == 0
    assert billed_in(tmp_path) == expected_in(SIX_HOURS, rule)

    contract = json.loads((tmp_path / "summary.json").read_text())["contract"]
    where = (
        [*chain_flags, "--contract", contract] if chain_flags else ["--chain", tmp_path / "chain"]
    )
    verified = pabill("verify", tmp_path / "disputes", tmp_path / "receipts" / "c2.json", *where)
    assert verified.status == 0
    assert "c2 (household 1) was wrong" in verified.out
    assert pabill("audit", tmp_path, "--jobs", 1, *where).status == 0


def test_a_key_of_3072_bits(pabill, tmp_path):
    assert pabill("run", *input_flags(), "--out", tmp_path, "--key-bits", 3072).status == 0
    assert billed_in(tmp_path) == expected_in()
    receipt = json.loads((tmp_path / "receipts" / "p1.json").read_text())
    assert len(receipt["accumulated"]["ciphertext"]) == len("0x") + 2 * 3072 // 4


@pytest.mark.month
@pytest.mark.parametrize("rule", ["paper", pytest.param("bounded", marks=pytest.mark.long)])
def test_a_measured_month(pabill, tmp_path, samples, rule):
    fontana = samples / "fontana-2017-04"
    printed = pabill("run", *input_flags(fontana), "--out", tmp_path, "--rule", rule)
    assert printed.status == 0
    assert billed_in(tmp_path) == expected_in(fontana, rule)
    assert ("in 54 of 720 cycles" in printed.err) == (rule == "paper")
    assert ("--rule bounded" in printed.err) == (rule == "paper")
