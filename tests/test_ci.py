import os
import shutil
import subprocess

from tests.runs import CHECKOUT


def test_ci_fails_without_the_sample_data(tmp_path):
    script = shutil.copytree(CHECKOUT / ".ci", tmp_path / "clone" / ".ci") / "run"
    variables = {name: value for name, value in os.environ.items() if name != "PABILL_SAMPLE_DATA"}
    done = subprocess.run(["bash", script], env=variables, capture_output=True, text=True)
    assert (done.returncode, "lacks the sample data" in done.stderr) == (2, True)
