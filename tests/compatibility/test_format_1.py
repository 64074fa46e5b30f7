"""A run made by the first version stays usable."""

import json
import re
import shlex
from pathlib import Path

import pytest

from pabill import audit_period, verify_file
from pabill.cli.main import main
from tests.compatibility.archives import unpacked
from tests.paper.audit.samples import Run, bill, inputs_in, load

HERE = Path(__file__).parent


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(unpacked("format-1.zip", tmp_path))
    return Run(tmp_path / "run", tmp_path / "run" / "chain")


def command_in_readme() -> list[str]:
    (command,) = re.findall(r"```sh\npabill (.+?)```", (HERE / "README.md").read_text(), re.S)
    return shlex.split(command.replace("\\\n", " "))


def test_every_receipt_and_dispute_file_verifies(run, capsys):
    status = main(["verify", "--json", "run/receipts", "run/disputes", "--chain", "run/chain"])
    files = json.loads(capsys.readouterr().out)["files"]
    assert status == 0
    assert [file["kind"] for file in files] == ["receipt"] * 5 + ["dispute"] * 4
    receipts = [load(run.receipt(name)) for name in ("c1", "c2", "c3", "p1", "p2")]
    assert [each["statement"] for each in receipts] == ["2.60", "1.00", "2.85", "-2.48", "8.24"]
    assert receipts[1]["estimated_cycles"] == [1]
    steps = {load(path)["step"] for path in run.folder.glob("disputes/*.json")}
    assert steps == {"deviation", "total", "statement"}


def test_the_audit_passes(run):
    report = audit_period(run.folder, jobs=1)
    assert report.failures == []
    assert (report.key_bits, report.cycles) == (2048, 6)
    assert (report.checked[10], report.checked[11]) == (4, 3)


def test_the_same_command_finds_it_billed_with_the_same_statements(run, capsys):
    statements, summary = run.folder / "statements.csv", run.folder / "summary.json"
    before = statements.read_bytes(), load(summary)["transactions"]
    # Without these, the command has to write them again from the stores and the chain.
    statements.unlink()
    summary.unlink()
    assert main(command_in_readme()) == 0
    assert "already billed" in capsys.readouterr().out
    assert (statements.read_bytes(), load(summary)["transactions"]) == before


def test_a_later_period_is_billed_on_its_chain(run, tmp_path):
    inputs = inputs_in(tmp_path / "later-inputs", day="2026-06-02", hours=(10, 11))
    later = bill(inputs, Run(tmp_path / "later", run.chain_folder))
    report = audit_period(later.folder, run.chain, jobs=1)
    assert (report.period, report.failures) == (1, [])
    for period, each in enumerate((run, later)):
        assert f"for period {period}." in verify_file(each.receipt("c1"), run.chain).findings[0]
