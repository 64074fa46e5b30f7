from contextlib import closing

import pytest

from pabill import ChainLocation
from pabill.ledger.rpc import RpcNode
from pabill.paper.simulation.network.loopback import LoopbackNetwork
from pabill.paper.simulation.network.processes import Processes
from tests.runs import quick


@pytest.fixture
def processes(tmp_path):
    with closing(Processes(tmp_path / "logs")) as started:
        yield started


@pytest.fixture
def node(anvil_node):
    return RpcNode(anvil_node.url)


@pytest.fixture
def make_network(tmp_path, processes, anvil_node, node):
    def make(community, brokers, hosts=2, deadline=600, **options):
        network = LoopbackNetwork(community, tmp_path, hosts, processes)
        location = ChainLocation(rpc=anvil_node.url)
        network.open(quick(**options), location, node, node.development_account())
        network.add_options("", nats=",".join(brokers), deadline=deadline)
        network.chain = ChainLocation(rpc=anvil_node.url, contract=network.roster.contract)
        return network

    return make
