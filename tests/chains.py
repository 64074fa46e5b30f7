"""Fixtures for each chain, for the tests of the ledger and of the contracts."""

from contextlib import ExitStack, closing
from functools import cache

import pytest

from pabill.ledger.embedded.node import EmbeddedNode
from pabill.ledger.rpc import RpcNode
from tests.nodes import NODE_NAMES, flaky_proxy, running_node
from tests.paper.contract.periods import new_contract


@pytest.fixture
def embedded(tmp_path):
    with closing(EmbeddedNode(tmp_path / "chain", writable=True)) as node:
        yield node


@pytest.fixture
def contract(embedded):
    return new_contract(embedded)


@pytest.fixture(scope="session")
def real_nodes():
    """Starts each node when it is first asked for. Tests share it, but no contract."""
    with ExitStack() as running:
        yield cache(lambda name: running.enter_context(running_node(name)))


@pytest.fixture(params=NODE_NAMES)
def real_node(request, real_nodes):
    return real_nodes(request.param)


@pytest.fixture
def proxy(real_node):
    with flaky_proxy(real_node.url) as proxy:
        yield proxy


@pytest.fixture(params=["embedded", *NODE_NAMES])
def node(request, real_nodes):
    """Each chain."""
    if request.param == "embedded":
        return request.getfixturevalue("embedded")
    return RpcNode(real_nodes(request.param).url)
