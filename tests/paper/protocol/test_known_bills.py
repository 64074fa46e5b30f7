"""At full key size, against figures that were computed elsewhere."""

import json
from contextlib import nullcontext
from decimal import Decimal

import pytest

from tests.nodes import GANACHE, running_node
from tests.runs import (
    SIX_HOURS,
    billed_in,
    expected_in,
    expected_sharing,
    input_flags,
    shared_in,
    sharing_flags,
)


@pytest.fixture(scope="module", params=["embedded", "anvil", GANACHE])
def chain_flags(request):
    with nullcontext() if request.param == "embedded" else running_node(request.param) as node:
        yield ["--rpc", node.url] if node else []


@pytest.mark.parametrize(
    ("rule", "anchor", "keys"), [("paper", "day", "single"), ("bounded", "each", "split")]
)
def test_six_hours_on_every_chain(pabill, tmp_path, chain_flags, rule, anchor, keys):
    flags = [
        f"--rule={rule}",
        f"--anchor={anchor}",
        f"--keys={keys}",
        "--cheat",
        "c2:deviation:3",
        "--jobs",
        1,
    ]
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


@pytest.mark.parametrize(("rule", "anchor"), [("shared", "day"), ("shared-only", "batch")])
def test_six_hours_shared_on_every_chain(pabill, tmp_path, chain_flags, rule, anchor):
    flags = [*sharing_flags(rule=rule), "--anchor", anchor, "--out", tmp_path, *chain_flags]
    previewed = pabill("preview", *flags)
    assert not list(tmp_path.iterdir())
    assert pabill("run", *flags, "--jobs", 1).status == 0
    assert shared_in(tmp_path) == expected_sharing(rule=rule)
    assert previewed.out == (tmp_path / "statements.csv").read_text()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["rule"], summary["shared_kwh"]) == ("shared", "25.500")
    assert summary["supplier_balance"] == ("0.69" if rule == "shared" else "0.00")


@pytest.mark.parametrize(
    ("year", "shared", "most_off"),
    [
        (2023, (19_404, 19_313, 20_105, 38_127, 20_696), 0),
        # Its participation factor of 50% gives half Wh, and volumes are billed in whole ones.
        (2026, (23_323, 10_568, 12_169, 28_727, 17_334), 1),
    ],
)
def test_a_communitys_workbook_is_billed_with_nothing_else(
    pabill, tmp_path, samples, year, shared, most_off
):
    book = samples / "meter-files" / "austria" / f"eda-{year}.xlsx"
    flags = ["--rule", "shared", "--shared-only", "--p2p", "0.12", "--out", tmp_path]
    printed = pabill("run", "--readings", book, *flags)
    assert printed.status == 0
    (warning,) = (line for line in printed.err.splitlines() if line.startswith("warning"))
    assert "only 2 exporting households" in warning
    for wh, row in zip(shared, shared_in(tmp_path).values(), strict=True):
        taken, given, charge, credit = map(Decimal, row)
        assert abs(1000 * (taken + given) - wh) <= most_off
        assert charge + credit == round(wh * Decimal("0.00012"), 2)
    joiner = sorted(tmp_path.glob("receipts/*"))[1]
    assert pabill("verify", joiner, "--chain", tmp_path / "chain", "--readings", book).status == 0
