import json
import sys
from pathlib import Path

import pytest

from pabill.crypto.signing import SigningKey
from pabill.ledger.addresses import address_text
from pabill.paper.simulation.network.processes import free_port
from tests.runs import (
    CHECKOUT,
    SIX_HOURS,
    TABLES,
    billed_in,
    expected_in,
    input_flags,
    output_of,
    rows_in,
)


def test_a_run_says_what_it_did_and_the_same_command_says_that_it_is_billed(pabill, tmp_path):
    command = ["run", *input_flags(), "--out", tmp_path, "--currency", "€", "--jobs", 1]
    first = pabill(*command)
    assert "Period 0 is billed: 5 households, 6 cycles" in first.out
    assert "0.69 €" in first.out
    assert f"pabill audit {tmp_path}" in first.out
    assert "only 2 prosumers" in first.err
    assert "Billing cycles: 6 of 6" in first.err
    written = {path: path.read_bytes() for path in tmp_path.glob("**/*.json")}

    again = pabill(*command)
    assert (again.status, "is already billed" in again.out) == (0, True)
    assert written == {path: path.read_bytes() for path in tmp_path.glob("**/*.json")}
    assert pabill("preview", *input_flags()).out == (tmp_path / "statements.csv").read_text()


def edited_inputs(folder, table, edit):
    for name in TABLES:
        lines = (SIX_HOURS / f"{name}.csv").read_text().splitlines()
        (folder / f"{name}.csv").write_text("\n".join(edit(lines) if name == table else lines))
    return input_flags(folder)


@pytest.mark.parametrize(
    ("table", "edit", "reason"),
    [
        ("trades", lambda lines: [lines[0], *lines[2:]], "trades.csv"),
        ("trades", lambda lines: [*lines, lines[1].replace("c1", "stranger")], "stranger"),
        ("readings", lambda lines: lines[:7] + lines[8:], "--missing traded"),
        ("prices", lambda lines: lines[:3] + lines[4:], "prices.csv"),
    ],
    ids=["unbalanced trades", "unknown household", "missing reading", "missing price"],
)
def test_bad_inputs_are_refused_before_the_chain_is_touched(
    pabill, tmp_path, anvil_node, table, edit, reason
):
    blocks, flags = anvil_node.request("eth_blockNumber"), edited_inputs(tmp_path, table, edit)
    refused = pabill("run", *flags, "--out", tmp_path / "out", "--rpc", anvil_node.url)
    assert (refused.status, refused.out) == (2, "")
    assert reason in refused.err
    assert anvil_node.request("eth_blockNumber") == blocks
    assert not (tmp_path / "out").exists()


def test_a_wrong_node_or_address_leaves_the_folder_fit_for_the_right_one(
    pabill, tmp_path, anvil_node
):
    command = ["run", *input_flags(), "--out", tmp_path, "--jobs", 1]
    nowhere = pabill(*command, "--rpc", f"http://127.0.0.1:{free_port()}/secret-key")
    assert (nowhere.status, "cannot be reached" in nowhere.err) == (3, True)
    assert "secret-key" not in nowhere.err

    blocks, empty = anvil_node.request("eth_blockNumber"), address_text(SigningKey().address)
    refused = pabill(*command, "--rpc", anvil_node.url, "--contract", empty)
    assert (refused.status, f"no contract at {empty}" in refused.err) == (2, True)
    assert anvil_node.request("eth_blockNumber") == blocks

    deploy = [sys.executable, CHECKOUT / "deploy.py", "--rpc", anvil_node.url]
    deployed = json.loads(output_of(*deploy))
    assert pabill(*command, "--rpc", anvil_node.url, "--contract", deployed["contract"]).status == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["contract"], summary["chain_id"]) == (
        deployed["contract"],
        deployed["chain_id"],
    )


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--cheat", "c1"], "is not HOUSEHOLD:KIND"),
        (["--cheat", "c9:silent"], "there is no household 'c9'"),
        (["--cheat", "c1:bribe"], "'bribe' is not one of"),
        (["--cheat", "c1:silent:6"], "the cycles are 0 to 5"),
        (["--penalty", "-1"], "--penalty is -1"),
        (["--penalty", "0.001"], "more than 2 decimal places"),
        (["--penalty", "nan"], "out of range"),
        (["--penalty", "one"], "an amount like 1.00"),
        (["--key-bits", "512"], "invalid choice"),
        (["--currency", "x" * 17], "at most 16 bytes"),
        (["--keys", "split", "--check", "zero-test"], "cannot go with --keys split"),
        (["--quorum", "3"], "--quorum goes with --keys split"),
        (["--keys", "split", "--quorum", str(2**32)], "a number of readings"),
        (["--jobs", "0"], "above zero"),
        (["--contract", "0x12"], "is not an address"),
    ],
)
def test_bad_options(pabill, tmp_path, flags, reason):
    refused = pabill("run", *input_flags(), "--out", tmp_path / "out", *flags)
    assert (refused.status, reason in refused.err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_names_stay_text_from_the_input_to_the_verdict(pabill, tmp_path):
    names = {"c1": "<script>", "c2": "=1+1", "c3": "../x:y", "p1": "Zoë", "p2": "zoë"}
    for table in TABLES:
        text = (SIX_HOURS / f"{table}.csv").read_text()
        for old, new in names.items():
            text = text.replace(f"{old},", f"{new},")
        (tmp_path / f"{table}.csv").write_text(text, "utf-8")
    out = tmp_path / "out"
    assert (
        pabill("run", *input_flags(tmp_path), "--out", out, "--cheat", "../x:y:statement:1").status
        == 0
    )

    receipts = [json.loads(path.read_text())["household"] for path in out.glob("receipts/*.json")]
    assert sorted(receipts) == sorted(names.values())
    assert billed_in(out)["'=1+1"] == expected_in()["c2"]
    assert "../x:y" in pabill("disputes", out).out
    assert (
        pabill("verify", out / "receipts", out / "disputes", "--chain", out / "chain").status == 0
    )
    checker = out / "verify.html"
    assert checker.read_bytes() == (Path(__file__).parents[2] / "verify.html").read_bytes()
    pages = set(out.glob("**/*.html")) - {checker}
    assert not any("<script>" in page.read_text("utf-8") for page in pages)


def test_an_abandoned_period_frees_its_dates(pabill, tmp_path):
    chain = ["--chain", tmp_path / "chain"]
    assert pabill("deploy", *chain).out == pabill("deploy", *chain).out
    (tmp_path / "stuck" / "inputs").mkdir(parents=True)
    stuck = ["run", *input_flags(), *chain, "--jobs", 1, "--out", tmp_path / "stuck"]
    fresh = [*stuck[:-1], tmp_path / "fresh"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "pabill.paper.runtime.local.parties.LocalParties.close", lambda *_: sys.exit(9)
        )
        assert pabill(*stuck).status == 9
    assert "is still open" in pabill(*fresh).err

    assert "no period 1" in pabill("abandon", 1, *chain).err
    assert pabill("abandon", 0, *chain).status == 0
    assert "was abandoned" in pabill(*stuck).err
    assert f"pabill audit {tmp_path / 'fresh'} --chain {tmp_path / 'chain'}" in pabill(*fresh).out
    assert "stays so" in pabill("abandon", 1, *chain).err
    assert str(tmp_path) not in (tmp_path / "fresh" / "report.html").read_text("utf-8")


def test_the_demo_scripts_each_kind_of_cheat_and_keeps_its_inputs(pabill, tmp_path):
    command = ["demo", "--households", 8, "--cycles", 7, "--out", tmp_path, "--jobs", 1]
    assert pabill(*command).status == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["disputes"], summary["absences"], summary["penalties"]) == (6, 1, "12.00")
    preview = pabill("preview", *input_flags(tmp_path / "inputs")).out.splitlines()[1:]
    billed = [row["statement"] for row in rows_in(tmp_path / "statements.csv")]
    assert [line.split(",")[2] for line in preview] == billed

    readings = (tmp_path / "inputs" / "readings.csv").read_bytes()
    assert "holds other inputs" in pabill(*command, "--seed", 1).err
    assert (tmp_path / "inputs" / "readings.csv").read_bytes() == readings


def test_the_smallest_demo(pabill, tmp_path):
    printed = pabill("demo", "--households", 1, "--cycles", 1, "--out", tmp_path)
    assert (printed.status, "only one consumer" in printed.err) == (0, True)


def test_help_loads_no_cryptography_and_no_chain():
    code = "import sys, pabill.cli.main as m; m.build_parser(); print(*sys.modules)"
    loaded = output_of(sys.executable, "-c", code).split()
    assert "pabill.cli.run" in loaded
    assert not {"gmpy2", "eth", "eth_abi", "web3", "numpy", "jinja2"} & set(loaded)


def test_the_demo_can_share(pabill, tmp_path):
    flags = ["--rule", "shared", "--households", 6, "--cycles", 14, "--jobs", 2]
    printed = pabill("demo", *flags, "--out", tmp_path)
    assert (printed.status, "kWh, which saved the members" in printed.out) == (0, True)
    steps = {json.loads(path.read_text())["step"] for path in tmp_path.glob("disputes/*")}
    assert steps == {"deviation", "total", "statement"}
    assert pabill("audit", tmp_path, "--jobs", 2).status == 0
