import pytest

from tests.invoicing.treasurer import Treasurer


@pytest.fixture
def treasurer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Treasurer()
