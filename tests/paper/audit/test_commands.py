"""What `verify`, `disputes` and `audit` print, and how they exit."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from pabill.paper.audit.cycle import AUDIT_CHECKS
from pabill.paper.audit.dispute import DISPUTE_CHECKS
from pabill.paper.audit.receipt import RECEIPT_CHECKS
from tests.paper.audit.samples import load, save

PAGE = Path(__file__).parents[3] / "docs/members/verifying.md"


@pytest.fixture
def forged(run, tmp_path):
    return save(tmp_path / "forged.json", load(run.receipt("p1")) | {"amount_due": "0.00"})


@pytest.fixture
def damaged(run, tmp_path):
    """A record in which two cycles each have a file cut short."""
    record = run.record_copied_to(tmp_path / "damaged")
    for name in ("000004/total.rec", "000001/trade.rec"):
        (record / name).write_bytes((record / name).read_bytes()[:100])
    return tmp_path / "damaged"


def test_the_page_lists_the_checks_by_their_numbers():
    listed = re.findall(r"^\| (\d+) \| ([a-z].+?) \|", PAGE.read_text("utf-8"), re.M)
    lists = RECEIPT_CHECKS, DISPUTE_CHECKS, AUDIT_CHECKS
    assert listed == [(str(n), title) for each in lists for n, title in each.titles.items()]


class TestVerify:
    def test_says_what_a_receipt_proves(self, command, run):
        status, out, err = command("verify", run.receipt("p1"), "--chain", run.chain_folder)
        assert (status, err) == (0, "")
        assert "p1 (household 3) owes 4.48 EUR for period 0. An invoice may add fees" in out
        assert "Its revenue of -2.48 is the true decryption" in out
        assert "penalties of 2.00 rest on 2 offences" in out
        assert "only 512 bits" in out
        with run.contract() as contract:
            ((account, _, meter),) = contract.read("rosterOf", 0, 3, 1)
        assert f"account is 0x{account.hex()}, its meter 0x{meter.hex()}" in out.lower()

    def test_tells_a_household_of_its_estimated_cycles(self, command, run):
        _, out, _ = command("verify", run.receipt("c3"), "--chain", run.chain_folder)
        assert "billed at the traded volume: 1." in out

    def test_says_who_was_wrong_and_why(self, command, run):
        file = run.dispute("0001-deviation-0")
        status, out, _ = command("verify", "-v", file, "--chain", run.chain_folder)
        assert status == 0
        assert "c1 (household 0) was wrong: it signed another value, and is fined 1.00 EUR" in out
        assert "c1 (household 0) gave an altered reading as its evidence" in out
        assert re.search(r"Household [34] signed the right value", out)
        assert "7. the verdict on the chain is this one" in out

    def test_takes_folders_of_several_periods(self, command, run, later_run):
        folders = [
            each.folder / name for each in (run, later_run) for name in ("receipts", "disputes")
        ]
        count = len(run.proof_files() + later_run.proof_files())
        status, out, _ = command("verify", *folders, "--chain", run.chain_folder)
        assert (status, out.splitlines()[-1]) == (0, f"{count} of {count} files verified.")

    def test_goes_on_past_a_failure_and_exits_1(self, command, run, forged, tmp_path):
        files = forged, tmp_path / "none.json", run.receipt("c2")
        status, out, err = command("verify", *files, "--chain", run.chain_folder)
        assert status == 1
        assert f"FAILED {forged}: check 9 (the amount due adds up) failed: amount due is 4" in out
        assert "1 of 3 files verified." in out
        assert "none.json cannot be read" in err

    def test_exits_1_for_a_truncated_file(self, command, run, tmp_path):
        (tmp_path / "cut.json").write_bytes(run.receipt("c1").read_bytes()[:500])
        status, out, err = command("verify", tmp_path / "cut.json", "--chain", run.chain_folder)
        assert (status, err) == (1, "")
        assert "not valid JSON" in out

    def test_a_file_cannot_print_a_line_of_its_own(self, command, run, tmp_path):
        file = save(tmp_path / "f.json", load(run.receipt("c1")) | {"\nOK \x1b[2J": 1})
        status, out, _ = command("verify", file, "--chain", run.chain_folder)
        assert (status, out.count("\n"), "\x1b" in out) == (1, 1, False)

    def test_exits_2_for_what_is_not_there(self, command, run, tmp_path):
        for file, chain, reason in (
            (tmp_path / "none.json", run.chain_folder, "cannot be read"),
            (tmp_path, run.chain_folder, "holds no receipt"),
            (run.receipt("c1"), tmp_path, "holds no chain"),
        ):
            status, out, err = command("verify", file, "--chain", chain)
            assert (status, out) == (2, "")
            assert reason in err

    def test_gives_json(self, command, run, forged, tmp_path):
        files = run.receipt("p2"), forged, tmp_path / "none.json"
        status, out, _ = command("verify", "--json", *files, "--chain", run.chain_folder)
        result = json.loads(out)
        assert (status, result["format"], result["passed"]) == (1, 1, False)
        assert [each["file"] for each in result["files"]] == list(map(str, files))
        good, bad, missing = result["files"]
        assert (good["passed"], good["kind"]) == (True, "receipt")
        assert "p2 (household 4) is owed" in good["findings"][0]
        assert (bad["passed"], bad["check"], missing["check"]) == (False, 9, None)
        assert "amount due is 4.48" in bad["reason"]


class TestDisputes:
    def test_lists_them_in_order_with_a_command_that_checks_them(self, command, run):
        status, out, _ = command("disputes", run.folder)
        rows = [re.split(r" {2,}", line.strip()) for line in out.splitlines()[1:6]]
        assert status == 0
        assert [row[:3] for row in rows[:4]] == [
            ["1", "deviation", "c1"],
            ["1", "deviation", "c3"],
            ["2", "total", "p1, p2"],
            ["2", "total", "c1, c2, c3"],
        ]
        assert (rows[4][:2], rows[4][3]) == (["3", "statement"], "0003-statement-3.json")
        status, out, _ = command(*shlex.split(out.splitlines()[-1])[1:])
        assert (status, out.splitlines()[-1]) == (0, "5 of 5 files verified.")

    def test_tells_none_from_unreadable_from_no_run(self, command, run, tmp_path):
        assert command("disputes", tmp_path)[0] == 2
        (tmp_path / "disputes").mkdir()
        assert command("disputes", tmp_path) == (0, "No disputes.\n", "")
        shutil.copy(run.receipt("c1"), tmp_path / "disputes")
        status, out, err = command("disputes", tmp_path)
        assert (status, out) == (1, "")
        assert "c1.json: it is a receipt" in err


class TestAudit:
    def test_lists_every_check_as_passed(self, command, other_run):
        status, out, _ = command("audit", other_run.folder, "--jobs", 1)
        assert (status, out.splitlines()[-1]) == (0, "The audit passed.")
        assert "Period 0: 5 households, 3 cycles\nThe period's key has only 512 bits" in out
        assert re.findall(r"^ ?(\d+) .* passed$", out, re.M) == list(map(str, range(1, 15)))

    def test_counts_what_it_checked_in_two_processes(self, command, run):
        status, out, _ = command("audit", run.folder, "--json", "--jobs", 2)
        report = json.loads(out)
        summary = load(run.folder / "summary.json")
        assert (status, report["passed"], report["failures"]) == (0, True, [])
        for key in ("chain_id", "contract", "period", "households", "cycles"):
            assert report[key] == summary[key]
        assert (report["key_bits"], report["tolerated"], report["state"]) == (512, 0, "closed")
        # Each cycle has 12 results and 25 claims. Silent c2 owed from 3 to 5 of those,
        # by the matching, and one piece of evidence was altered.
        counts = [check["count"] for check in report["checks"]]
        assert counts.pop(6) in (6 * 25 + 1 - 3, 6 * 25 + 1 - 5)
        assert counts == [5, 1, 6 * 22, 6, 30, 72, 72, 12, 5, 3, 6, 5, 1]

    def test_names_each_failure_and_exits_1(self, command, run, damaged):
        status, out, _ = command("audit", damaged, "--chain", run.chain_folder, "--jobs", 1)
        assert (status, out.splitlines()[-1]) == (1, "The audit failed.")
        failed = re.findall(r"^FAILED: check 3 .* in cycle (\d): .*\[party: referee\]$", out, re.M)
        assert failed == ["1", "4"]

    def test_gives_failures_as_json_from_two_processes(self, command, run, damaged):
        status, out, _ = command(
            "audit", damaged, "--chain", run.chain_folder, "--json", "--jobs", 2
        )
        report = json.loads(out)
        assert (status, report["passed"]) == (1, False)
        failures = [(each["check"], each["cycle"], each["party"]) for each in report["failures"]]
        assert failures == [(3, 1, "referee"), (3, 4, "referee")]
        statuses = [check["status"] for check in report["checks"]]
        assert statuses == ["incomplete"] * 2 + ["failed"] + ["incomplete"] * 11

    def test_needs_only_the_record_and_a_named_chain(self, command, later_run, tmp_path):
        assert "no referee/record" in command("audit", tmp_path)[2]
        later_run.record_copied_to(tmp_path)
        status, out, err = command("audit", tmp_path)
        assert (status, out) == (2, "")
        assert "--chain DIR" in err
        status, out, _ = command("audit", tmp_path, "--chain", later_run.chain_folder, "--jobs", 1)
        assert status == 0
        assert "Period 1: 5 households, 2 cycles" in out

    def test_reads_a_read_only_copy_and_leaves_it_as_it_was(
        self, command, later_run, tmp_path, monkeypatch
    ):
        def contents():
            return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

        later_run.record_copied_to(tmp_path)
        shutil.copytree(later_run.chain_folder, tmp_path / "chain")
        before = contents()
        # The superuser may write anywhere, so it is told what anyone else would be.
        monkeypatch.setattr("os.access", lambda path, mode: not mode & os.W_OK)
        try:
            for path in before:
                path.chmod(0o500 if path.is_dir() else 0o400)
            status, _, _ = command("audit", tmp_path, "--jobs", 1)
        finally:
            for path in before:
                path.chmod(0o700)
        assert status == 0
        assert contents() == before
