"""Fail unless every required library has a wheel for each Python and system that we name."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = (
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
)
PROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"


def failure_on(place: tuple[str, str]) -> str:
    python, system = place
    command = [sys.executable, "-m", "uv", "pip", "compile", str(PROJECT), "--system-certs"]
    command += ["--only-binary", ":all:", "--python-version", python, "--python-platform", system]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return f"Python {python} on {system}: {done.stderr}\n" if done.returncode else ""


if __name__ == "__main__":
    with ThreadPoolExecutor(len(SYSTEMS)) as pool:
        failures = "".join(pool.map(failure_on, product(PYTHONS, SYSTEMS)))
    sys.exit(failures or None)
