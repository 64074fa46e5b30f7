import pytest

from tests.inputs.desk import Desk


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty working folder, so that messages name files as the tests do."""
    monkeypatch.chdir(tmp_path)
    return Desk()
