"""However a run is cut short, the same command finishes it, and does nothing twice."""

import random
import resource
import signal
import subprocess
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from pabill import ChainLocation, UnreachableError, audit_period
from pabill.ledger import rpc
from pabill.paper.runtime import terms
from tests.killing import run_until_killed
from tests.nodes import flaky_proxy
from tests.runs import (
    PABILL,
    bill,
    billed_in,
    community_in,
    expected_in,
    fined_in,
    input_flags,
    quick,
)

CHEATS = ["c1:evidence:1", "p2:statement:3", "c3:silent:5"]
FINES = {"c1": "2.00", "p2": "1.00"}
# The opening, six for each span, two verdicts, three notes of silence, and the closing.
TRANSACTIONS = 5 + 6 * 2 + 2 + 3 + 3
KILL_POINTS = 13


@pytest.fixture(autouse=True)
def a_span_of_four_cycles_and_one_of_two(monkeypatch):
    monkeypatch.setattr(terms, "MOST_POINT_CYCLES", 5 * 4)


def finish_and_check(folder, location, keys="single"):
    outcome = bill(
        community_in(), folder, cheats=CHEATS, location=location, options=quick(keys=keys)
    )
    assert billed_in(folder) == expected_in()
    assert fined_in(folder) == FINES
    assert (outcome.period, outcome.transactions) == (0, TRANSACTIONS + (keys == "split"))
    trusted = (
        location if location.folder else ChainLocation(rpc=location.rpc, contract=outcome.contract)
    )
    assert audit_period(folder, trusted, jobs=1).passed


def kill_points(seed):
    """The deployment, the period's opening and its close are always among them."""
    chance = random.Random(seed)
    points = [("after sending", 0), ("after sending", 1), ("after sending", 6 + TRANSACTIONS - 1)]
    events = ["after sending", "before sending", "after sending", "before storing", "after storing"]
    events += ["before renaming", "after renaming"]
    while len(points) < KILL_POINTS:
        event = events[len(points) % len(events)]
        points.append((event, chance.randrange(60 if "renaming" in event else 6 + TRANSACTIONS)))
    return points


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("setting", "event", "number"),
    [
        pytest.param(each, *point, marks=() if each == "embedded" else pytest.mark.slow)
        for each in ("embedded", "anvil", "split")
        for point in kill_points(each)
    ],
)
def test_a_killed_run_is_finished_by_the_same_command(request, tmp_path, setting, event, number):
    location = ChainLocation(folder=tmp_path / "chain")
    if setting == "anvil":
        location = ChainLocation(rpc=request.getfixturevalue("anvil_node").url)
    keys = "split" if setting == "split" else "single"
    run = partial(
        bill, community_in(), tmp_path, cheats=CHEATS, location=location, options=quick(keys=keys)
    )
    assert run_until_killed(run, event, number) == -signal.SIGKILL
    finish_and_check(tmp_path, location, keys)


def test_a_lost_reply_costs_nothing(tmp_path, anvil_node):
    with flaky_proxy(anvil_node.url) as proxy:

        def lose_the_next_one(what, done, total):
            proxy.drop_reply("eth_sendRawTransaction", skip=done // 2)

        location = ChainLocation(rpc=proxy.url)
        bill(community_in(), tmp_path, cheats=CHEATS, location=location, progress=lose_the_next_one)
        assert proxy.dropped >= 2
        finish_and_check(tmp_path, location)


def test_a_run_goes_on_when_its_node_comes_back(tmp_path, anvil_node, monkeypatch):
    impatient = rpc.RpcNode.__init__
    monkeypatch.setattr(
        rpc.RpcNode, "__init__", lambda self, url, *_, **more: impatient(self, url, 0.3, **more)
    )
    with flaky_proxy(anvil_node.url) as proxy:
        location = ChainLocation(rpc=proxy.url)
        proxy.drop_reply("eth_sendRawTransaction", skip=14, then=proxy.go_away)
        with pytest.raises(UnreachableError, match="run the same command again"):
            bill(community_in(), tmp_path, cheats=CHEATS, location=location)
        proxy.come_back()
        finish_and_check(tmp_path, location)


def command_for(folder, *more):
    cheats = [f"--cheat={cheat}" for cheat in CHEATS]
    return [*PABILL, "run", *input_flags(), "--out", str(folder), *cheats, *more]


def children_of(pid):
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return [int(child) for task in tasks for child in (task / "children").read_text().split()]


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds workers through /proc")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_the_workers_end_with_their_run_and_it_resumes(pabill, tmp_path, stop):
    command = command_for(tmp_path, "--jobs=2", "--anchor=each")
    restore_ctrl_c = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    run = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=restore_ctrl_c)
    while not (tmp_path / "referee" / "record" / "000001").exists():
        assert run.poll() is None
        time.sleep(0.01)
    workers = children_of(run.pid)
    run.send_signal(stop)
    said = run.communicate()[1]
    assert len(workers) >= 2
    while any(map(is_running, workers)):
        time.sleep(0.01)
    assert "Traceback" not in said
    assert (run.returncode, "Nothing is lost" in said) in [(130, True), (-signal.SIGKILL, False)]

    assert pabill(*command[len(PABILL) :], "--jobs=1").status == 0
    assert (billed_in(tmp_path), fined_in(tmp_path)) == (expected_in(), FINES)


@pytest.mark.slow
def test_a_disk_that_takes_no_more_is_explained_and_loses_nothing(pabill, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))

    command = command_for(tmp_path, "--jobs=1")
    full = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=limit_files, check=False
    )
    assert full.returncode == 2
    assert "Free some space" in full.stderr
    assert "Traceback" not in full.stderr
    assert (tmp_path / "referee" / "record" / "000000").exists()

    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
    assert (billed_in(tmp_path), fined_in(tmp_path)) == (expected_in(), FINES)
    assert audit_period(tmp_path, jobs=1).passed
