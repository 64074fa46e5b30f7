"""The kernel's tests again, on a build that stops at any stray access or undefined behaviour."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.runs import CHECKOUT, output_of

kernel = pytest.importorskip("pabill.crypto._kernel")
pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc") or not kernel.runs_here("AVX2"),
    reason="this needs Linux, GCC and AVX2",
)

GCC = ["gcc", "-O2", "-g", "-fPIC", "-Wall", "-Wextra", "-Werror", "-Wno-psabi"]
GCC += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
EMULATING = {
    "ifma": ["-I", Path(__file__).with_name("emulated_ifma")],
    "module": ["-D__builtin_cpu_supports(feature)=1"],
}
LOADER = """
import sys
from importlib.util import module_from_spec, spec_from_file_location

spec = spec_from_file_location("pabill.crypto._kernel", {path!r})
sys.modules[spec.name] = module_from_spec(spec)
"""


@pytest.mark.slow
def test_both_instruction_sets_under_the_sanitizers(tmp_path):
    extra = {} if kernel.runs_here("AVX-512 IFMA") else EMULATING
    for source in (CHECKOUT / "kernel").glob("*.c"):
        flags = ["-I", sysconfig.get_path("include"), *extra.get(source.stem, [])]
        output_of(*GCC, *flags, "-c", source, cwd=tmp_path)
    built = tmp_path / "_kernel.so"
    output_of(*GCC, "-shared", *tmp_path.glob("*.o"), "-o", built)
    (tmp_path / "sitecustomize.py").write_text(LOADER.format(path=str(built)))
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path),
        "PYTHONMALLOC": "malloc",  # Python's own allocator would hide the ends of its bytes
        "LD_PRELOAD": output_of("gcc", "-print-file-name=libasan.so").strip(),
        "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little when it ends
    }
    settings = {"env": environment, "cwd": CHECKOUT}
    loaded = "from pabill.crypto.native import _kernel; print(_kernel.__file__)"
    assert output_of(sys.executable, "-c", loaded, **settings).strip() == str(built)
    tests = ["tests/crypto/test_kernel.py", "--capture=no", "-p", "no:cacheprovider"]
    # The suite's shared fixtures load py-evm, and with it a library that the sanitizer refuses.
    tests.append("--confcutdir=tests/crypto")
    assert "skipped" not in output_of(sys.executable, "-m", "pytest", *tests, **settings)
