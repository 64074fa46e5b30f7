import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from pabill.workers import available_cores
from tests.nodes import running_node

pytest_plugins = ["tests.chains"]

# Without these, Chromium calls home as it starts.
OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("PABILL_SAMPLE_DATA")
    if not folder:
        pytest.skip("PABILL_SAMPLE_DATA does not name the folder of sample data")
    assert Path(folder).is_dir(), f"PABILL_SAMPLE_DATA names {folder}, which is no folder"
    return Path(folder)


@pytest.fixture(scope="module")
def anvil_node():
    with running_node("anvil") as node:
        yield node


# Playwright keeps an event loop running, which must not outlive the module that needs it.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        if chromium is None and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("there is no chromium on PATH, and Playwright has none of its own")
        with playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS) as launched:
            yield launched


@pytest.fixture
def pabill(capsys):
    """Runs a command in this process, and gives its exit status and what it printed."""
    from pabill.cli.main import main
    from tests.runs import Printed

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as usage:
            status = usage.code
        return Printed(status, *capsys.readouterr())

    return run


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a node, a browser or the disk."""
    return available_cores() + 1


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests that are marked slow")


def pytest_collection_modifyitems(config, items):
    slow = [item for item in items if item.get_closest_marker("slow")]
    quick = [item for item in items if not item.get_closest_marker("slow")]
    if config.getoption("all"):
        items[:] = [*slow, *quick]  # the long ones first, so that the cores finish together
    else:
        items[:] = quick
        config.hook.pytest_deselected(items=slow)
