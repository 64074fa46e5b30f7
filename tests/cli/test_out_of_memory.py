"""Running out of memory gives one line, and the run goes on once there is enough."""

import resource
import subprocess
import sys

import pytest

from tests.runs import billed_in, expected_in, input_flags

SAID = "error: there is not enough memory."
# The limit is set once Python and numpy are loaded, whose needs differ between machines.
LIMITED = """
import resource, sys, numpy
from pabill.cli.main import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + int(sys.argv[1]) * 2**20, -1))
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux keeps to the limit")
@pytest.mark.parametrize("spare_mib", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_a_real_limit(tmp_path, spare_mib):
    command = [sys.executable, "-c", LIMITED, str(spare_mib), "run", *input_flags()]
    done = subprocess.run(
        [*command, "--out", tmp_path], capture_output=True, text=True, check=False
    )
    assert (done.returncode, SAID in done.stderr, "Traceback" in done.stderr) == (2, True, False)


@pytest.mark.parametrize(
    "error",
    [MemoryError(), RuntimeError("can't start new thread"), OSError(12, "Cannot allocate memory")],
    ids=repr,
)
@pytest.mark.slow
def test_a_run_that_ran_out_is_resumed(pabill, tmp_path, monkeypatch, error):
    def fail(*_, **__):
        raise error

    command = ["run", *input_flags(), "--jobs=1", "--out", tmp_path]
    with monkeypatch.context() as short:
        short.setattr("pabill.paper.runtime.local.run.run_jobs", fail)
        failed = pabill(*command)
    assert (failed.status, SAID in failed.err) == (2, True)
    assert pabill(*command).status == 0
    assert billed_in(tmp_path) == expected_in()
