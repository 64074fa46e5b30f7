"""Parties apart, behind a provider that answers a tenth of requests from the block before."""

import pytest

from pabill.inputs.made_up.homes import made_up_community
from tests.nodes import LaggingBackend, flaky_proxy
from tests.paper.runtime.network.brokers import Server
from tests.paper.runtime.network.test_faults import finish
from tests.runs import fined_in


@pytest.mark.parametrize("seed", [0])
@pytest.mark.slow
def test_nobody_is_accused_and_nothing_is_sent_again(
    make_network, processes, node, anvil_node, tmp_path, seed
):
    community = made_up_community(3, 3, cycles=4, seed=3)
    network = make_network(community, [Server(processes, tmp_path).url], 1, keys="split")
    network.add_options("households", cheat="home-01:deviation:1")
    with flaky_proxy(anvil_node.url) as provider:
        provider.meddle = LaggingBackend(anvil_node, seed)
        network.add_options("", rpc=provider.url)
        network.start_all()
        outcome = finish(network, node)
    assert provider.meddle.answered > 20
    assert (fined_in(tmp_path), outcome.absences) == ({"home-01": "1.00"}, {})
    assert outcome.transactions == 6 + 4 * 6 + 1 + 3
    assert not any("sent again" in processes.log(party).read_text() for party in network.parties)
