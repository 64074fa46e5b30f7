import os
from pathlib import Path

import pytest

from tests.inputs.desk import Desk


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty working folder, so that messages name files as the tests do."""
    monkeypatch.chdir(tmp_path)
    return Desk()


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("PABILL_SAMPLE_DATA")
    if not folder:
        pytest.skip("PABILL_SAMPLE_DATA does not name the folder of sample data")
    return Path(folder)
