import os
from pathlib import Path

import pytest

from tests.nodes import running_node


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("PABILL_SAMPLE_DATA")
    if not folder:
        pytest.skip("PABILL_SAMPLE_DATA does not name the folder of sample data")
    return Path(folder)


@pytest.fixture(scope="module")
def anvil_node():
    with running_node("anvil") as node:
        yield node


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


def pytest_collection_modifyitems(items):
    """The long ones go first, so that the cores finish together."""
    items.sort(key=lambda item: item.get_closest_marker("month") is None)
