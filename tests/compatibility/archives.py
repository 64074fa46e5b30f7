"""Going on from what an earlier version left behind."""

import zipfile
from contextlib import contextmanager
from pathlib import Path

from tests.nodes import running_node
from tests.paper.audit.samples import load
from tests.paper.runtime.network.parties import run_parties
from tests.runs import input_flags


def unpacked(name, folder):
    with zipfile.ZipFile(Path(__file__).with_name(name)) as archive:
        archive.extractall(folder)
    return folder


@contextmanager
def anvil_left_in(folder):
    with running_node("anvil") as node:
        node.request("anvil_loadState", load(folder / "anvil-state.json")["result"])
        yield node


@contextmanager
def node_as_it_was_left():
    """The flags that name the contract of the roster in the working folder."""
    with anvil_left_in(Path()) as node:
        yield ["--rpc", node.url, "--contract", load(Path("roster.json"))["contract"]]


def bill_apart(roster, chain, inputs, market=("prices", "trades")):
    meters, platform = (input_flags(Path(inputs), tables) for tables in (["readings"], market))
    run_parties(roster, chain, meters=meters, platform=platform)
