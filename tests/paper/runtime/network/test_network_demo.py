import csv
import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import msgspec
import pytest

from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Readings, Results, Trades
from pabill.paper.runtime.network.roster import read_roster
from pabill.paper.runtime.stores import StoreFile
from pabill.paper.simulation.network.processes import Processes
from tests.invoicing.treasurer import Treasurer, journal
from tests.paper.runtime.network.brokers import Server, stored_messages, with_stream
from tests.runs import CHECKOUT, THREE_DAYS, billed_in, expected_in, fined_in, input_flags, rows_in


def network_demo(*arguments):
    command = [sys.executable, CHECKOUT / "scripts" / "network-demo", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=780, check=False)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network") / "run"
    cheats = ["--cheat=c1:evidence:1", "--cheat=p2:statement:4", "--cheat=p1:total:2"]
    done = network_demo(*input_flags(), "--out", folder, *cheats, "--deadline=300", "--anchor=day")
    assert done.returncode == 0, done.stderr
    assert "Period 0 is billed: 5 households, 6 cycles" in done.stdout
    return folder


def test_six_hours_with_a_process_for_every_party(pabill, run):
    assert len(list((run / "logs").iterdir())) == 5 + 5 + 4 + len(["broker", "anvil"])
    assert billed_in(run) == expected_in()
    assert fined_in(run) == {"c1": "2.00", "p1": "1.00", "p2": "1.00"}
    guilty = [json.loads(path.read_text())["guilty"] for path in sorted(run.glob("disputes/*"))]
    assert guilty == [["c1"], ["p1"], ["p2"]]
    assert len(rows_in(run / "cycles.csv")) == 6
    assert len(list(run.glob("statements/*.html"))) == 5
    summary = json.loads((run / "summary.json").read_text())
    assert summary["keys"] == "split"
    assert summary["transactions"] == 6 + 6 + 3 + 3

    assert pabill("audit", run, "--jobs", 1).status == 0
    verified = pabill("verify", run / "disputes", run / "receipts", "--chain", run / "chain")
    assert (verified.status, "8 of 8 files verified" in verified.out) == (0, True)


def test_the_supplier_has_the_statements_of_its_own(run):
    own = run / "supplier" / "period-0"
    assert (own / "statements.csv").read_bytes() == (run / "statements.csv").read_bytes()
    assert "None" not in (own / "report.html").read_text()
    assert (own / "public.json").read_bytes() == (run / "public.json").read_bytes()


def test_the_supplier_issues_invoices_from_its_own_folder(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    due = {row["household"]: row["amount_due"] for row in rows_in(run / "statements.csv")}
    treasurer = Treasurer()
    treasurer.contacts({name: {} for name in due})
    treasurer.issue(run / "supplier" / "period-0")
    assert {row["household"]: row["net"] for row in journal()} == due
    assert treasurer.warned("amounts and no kWh")


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="finds processes through /proc")
def test_it_stops_all_that_it_started(run):
    chain_id = str(read_roster(run / "roster.json").chain_id)
    commands = subprocess.run(
        "cat /proc/[0-9]*/cmdline", shell=True, capture_output=True, check=False
    ).stdout.decode(errors="replace")
    assert "python" in commands
    assert str(run) not in commands
    assert chain_id not in commands


def test_a_folder_that_is_in_use_is_refused(run):
    refused = network_demo(*input_flags(), "--out", run)
    assert (refused.returncode, "is not empty" in refused.stderr) == (2, True)


def contents(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_neither_the_broker_nor_the_supplier_holds_a_households_ciphertext_or_volume(run, tmp_path):
    record, ciphertexts = RecordFolder(run / "referee"), []
    for cycle in range(6):
        ciphertexts += record.read("trade", cycle, Trades).payloads
        ciphertexts += [each.payload for each in record.read("reading", cycle, Readings).readings]
        for step in ("deviation", "statement"):
            ciphertexts += [each.payload for each in record.read(step, cycle, Results).results]
    with closing(Processes(tmp_path)) as processes:
        url = Server(processes, run).url
        mail = with_stream(url, read_roster(run / "roster.json"), stored_messages)
    stored = b"".join(message.data for message in mail)
    assert len(stored) > 2 * len(b"".join(ciphertexts))

    rows = [
        row for path in run.glob("meters-*/readings.csv") for row in path.read_bytes().split()[1:]
    ]
    assert len(rows) == 30
    for seen in (stored, contents(run / "broker"), contents(run / "supplier")):
        assert not [c for c in ciphertexts if c[:16] in seen or c[:16].hex().encode() in seen]
        assert not [row for row in rows if row.partition(b",")[2] in seen]
    # Not even the structure of a message, or who sent it, is in the clear.
    assert not [
        word for word in (b"Reading", b"Records", b"household-", b"meter-") if word in stored
    ]


@pytest.mark.parametrize("holder", ["supplier", "referee"])
def test_a_secret_key_is_in_its_holders_folder_alone(run, holder):
    with closing(StoreFile(run / holder / "period-0")) as store:
        primes = msgspec.msgpack.decode(store.of(holder).read("paillier primes"))
    numbers = [int(prime, 16) for prime in primes]
    forms = [f for p in numbers for f in (b"%x" % p, b"%d" % p, p.to_bytes(128))]
    holders = {
        path.relative_to(run).parts[0]
        for path in run.rglob("*")
        if path.is_file() and any(form[:64] in path.read_bytes() for form in forms)
    }
    assert holders == {holder}


@pytest.mark.slow
def test_three_measured_days_on_several_hosts(pabill, tmp_path, samples):
    fontana, folder = samples / "fontana-2017-04", tmp_path / "run"
    first, second = (row["household"] for row in rows_in(fontana / "members.csv")[:2])
    cheats = [f"--cheat={first}:deviation:10", f"--cheat={second}:statement:70"]
    terms = ["--rule", "bounded", "--anchor", "day", "--hosts", 2, "--deadline", 300]
    inputs = [*input_flags(fontana), *THREE_DAYS]
    done = network_demo(*inputs, "--out", folder, *cheats, *terms)
    assert done.returncode == 0, done.stderr
    in_the_clear = csv.DictReader(pabill("preview", *inputs, "--rule", "bounded").out.splitlines())
    billed = rows_in(folder / "statements.csv")
    assert [row["statement"] for row in billed] == [row["statement"] for row in in_the_clear]
    assert fined_in(folder) == {first: "1.00", second: "1.00"}
    assert pabill("audit", folder).status == 0
