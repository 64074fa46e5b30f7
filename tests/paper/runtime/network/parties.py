"""Parties in the working folder, started as the deployment guide does."""

from contextlib import closing
from pathlib import Path

from pabill.paper.simulation.network.processes import Processes
from tests.paper.runtime.network.brokers import PATIENCE_SECONDS, Server
from tests.runs import PABILL

PARTIES = ("homes", "meters", "platform", "supplier", "gateway", "referee")
CARDS = [f"{party}/card.json" for party in PARTIES]


def run_parties(roster, chain, **own_flags):
    """Until the period is closed. The broker keeps its mail in the working folder."""
    with closing(Processes(Path("logs"))) as processes:
        broker = Server(processes, Path.cwd())
        shared = ["--roster", roster, "--nats", broker.url, *chain, "--deadline", 300]
        for party in PARTIES:
            processes.start(party, [*PABILL, "start", party, *shared, *own_flags.get(party, ())])
        for party in PARTIES:
            status = processes.running[party].wait(PATIENCE_SECONDS)
            assert status == 0, processes.log(party).read_text()
