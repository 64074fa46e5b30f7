"""Timing a networked run: every party's process, the broker and Anvil."""

from pathlib import Path
from tempfile import TemporaryDirectory

from pabill.billing.community import Community
from pabill.billing.options import Options
from pabill.ledger.location import ChainLocation
from pabill.paper.runtime.network.status import Status
from pabill.paper.simulation.network.demo import NetworkDemo

_HOSTS = 2


def networked(community: Community, options: Options) -> dict[str, float]:
    """For one cycle. Nothing is left out as warm-up, and the servers' time includes the opening."""
    with TemporaryDirectory(prefix="pabill-bench-") as scratch:
        folder = Path(scratch)
        chain = ChainLocation(folder=folder / "chain")
        demo = NetworkDemo(
            community=community,
            folder=folder,
            chain=chain,
            options=options.with_defaults(keys="single"),  # as in the local cycle beside it
            hosts=_HOSTS,
            deadline_seconds=3600,
        )
        with demo.running() as (network, _):

            def statuses() -> list[Status]:
                every = map(network.status, network.parties)
                return [status for status in every if status and status.cycle_wall_seconds]

            network.wait_until(lambda: len(statuses()) == len(network.parties))
            parties = statuses()
            for party in network.parties:
                network.processes.kill(party)
            servers = network.processes.kill("broker") + network.processes.kill("anvil")
    cycles = community.calendar.cycles
    return {
        "processes": len(parties) + 2,
        "wall_seconds": max(status.cycle_wall_seconds for status in parties) / cycles,
        "cpu_seconds": (sum(status.cycle_cpu_seconds for status in parties) + servers) / cycles,
        "bytes": sum(status.bytes_sent for status in parties) / cycles,
    }
