"""PA-Bill as users get it: in a new environment, outside the checkout."""

import os
import platform
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.invoicing.treasurer import command
from tests.runs import CHECKOUT, output_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    output_of(sys.executable, "-m", "venv", "--without-pip", folder)
    return folder / "bin"


def install(programs, source, **settings):
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    output_of(*pip, "uninstall", "--yes", "pabill")
    output_of(*pip, "install", "--no-compile", source, **settings)


def runs_the_demo(programs, folder):
    bare = {"cwd": folder, "env": {"PATH": str(programs), "HOME": os.environ.get("HOME", "")}}
    where = output_of(programs / "python", "-c", "import pabill; print(pabill.__file__)", **bare)
    assert where.startswith(str(programs.parent))
    output_of(programs / "pabill", "demo", "--households=6", "--cycles=7", "--jobs=2", **bare)
    return "The audit passed." in output_of(programs / "pabill", "audit", "pabill-demo", **bare)


def arithmetic_of(programs):
    chosen = "from pabill.crypto.native import *; print(instructions_in_use() or 'gmpy2')"
    return output_of(programs / "python", "-c", chosen, cwd=programs, env={}).strip()


def arithmetic_for_this_processor():
    features = Path("/proc/cpuinfo").read_text().split()
    if not shutil.which("gcc") or not {"avx2", "fma"} <= set(features):
        return "gmpy2"
    return "AVX-512 IFMA" if "avx512ifma" in features else "AVX2"


def test_the_wheel_made_from_the_source_archive(programs, tmp_path):
    output_of(
        sys.executable, "-m", "uv", "build", "--system-certs", "--out-dir", tmp_path, CHECKOUT
    )
    (wheel,) = tmp_path.glob("*.whl")
    ours = {
        path.relative_to(CHECKOUT).as_posix()
        for path in (CHECKOUT / "pabill").rglob("*.*")
        if path.suffix not in (".pyc", ".so")
    }
    assert ours - set(zipfile.ZipFile(wheel).namelist()) == set()
    install(programs, wheel)
    assert runs_the_demo(programs, tmp_path)
    if platform.system() == "Linux":
        assert arithmetic_of(programs) == arithmetic_for_this_processor()

    without_extra = [programs / "pabill", "enrol", "referee", tmp_path / "referee"]
    refused = subprocess.run(without_extra, capture_output=True, text=True, check=False)
    assert (refused.returncode, "`network` extra" in refused.stderr) == (2, True)
    without_extra = [programs / "pabill", *command("pabill-demo")]
    refused = subprocess.run(without_extra, capture_output=True, text=True, check=False)
    assert (refused.returncode, "`invoice` extra" in refused.stderr) == (2, True)


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="this is no git checkout")
def test_a_git_url_with_no_compiler(programs, tmp_path):
    install(programs, f"git+{CHECKOUT.as_uri()}", env=os.environ | {"CC": "no-such-compiler"})
    assert runs_the_demo(programs, tmp_path)
    assert arithmetic_of(programs) == "gmpy2"
