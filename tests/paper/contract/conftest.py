from contextlib import closing

import pytest

from pabill.ledger.embedded.node import EmbeddedNode
from tests.paper.contract.periods import new_contract


@pytest.fixture
def contract(tmp_path):
    with closing(EmbeddedNode(tmp_path / "chain", writable=True)) as node:
        yield new_contract(node)
