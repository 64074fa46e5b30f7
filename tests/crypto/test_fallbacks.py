"""Without the fast libraries and the kernel, as on macOS, on Windows and under Python 3.14."""

import os
import shutil
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pytest

from pabill import audit_period
from tests.runs import CHECKOUT, PABILL, billed_in, expected_in, fined_in, input_flags, output_of


@pytest.fixture
def run_without(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    (site / "sitecustomize.py").write_text(
        "import sys\nsys.modules['coincurve'] = sys.modules['sha3'] = None\n"
        "sys.modules['pabill.crypto._kernel'] = None\n"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    environment.pop("ETH_HASH_BACKEND", None)
    return partial(output_of, env=environment, cwd=CHECKOUT)


def test_they_pass_the_tests_of_signing(run_without):
    chosen = "from pabill.crypto import curve, hashing as h; print(curve.CurveKey, h.keccak_256)"
    said = run_without(sys.executable, "-c", chosen)
    assert ("Portable" in said, "<function keccak_256" in said) == (True, True)
    run_without(sys.executable, "-m", "pytest", "tests/crypto/test_signing.py")


def test_their_run_passes_an_audit_with_the_fast_ones(run_without, tmp_path):
    run_without(*PABILL, "run", *input_flags(), "--cheat=c1:evidence:1", "--out", tmp_path)
    assert (billed_in(tmp_path), fined_in(tmp_path)) == (expected_in(), {"c1": "2.00"})
    assert audit_period(tmp_path, jobs=1).passed


DAMAGE = {
    "none": lambda whole: whole,
    "empty": lambda whole: b"",
    "cut in its header": lambda whole: whole[:30],
    "cut in its code": lambda whole: whole[:5000],
    "for another processor": lambda whole: whole[:18] + b"\xf3\0" + whole[20:],
    "lacking a symbol": lambda whole: whole.replace(b"PyModule_", b"PyMissing"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_kernel_that_cannot_load_gives_way_to_gmpy2(tmp_path, damage):
    if (spec := find_spec("pabill.crypto._kernel")) is None:
        pytest.skip("the kernel is not built")
    built = Path(spec.origin)
    copy = shutil.copytree(CHECKOUT / "pabill", tmp_path / "pabill")
    (copy / "crypto" / built.name).write_bytes(DAMAGE[damage](built.read_bytes()))
    script = "from pabill.crypto.native import *; print(IS_BUILT, modulo(1001).power(2, 10))"
    said = output_of(sys.executable, "-c", script, cwd=tmp_path)
    assert said.split() == [str(damage == "none"), "23"]
