"""Billing a period with a broker, a node and the parties as separate processes on loopback."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from pabill.billing.community import Community
from pabill.billing.options import Options
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.warnings import warn_before_billing
from pabill.errors import InputError
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.ledger.location import ChainLocation, open_node, operator_of
from pabill.ledger.node import Node
from pabill.paper.runtime.local.opening import check_new_run
from pabill.paper.runtime.network.roster import with_default_keys
from pabill.paper.simulation.cheats import parse_cheats
from pabill.paper.simulation.network.anvil import TwinNode
from pabill.paper.simulation.network.gathering import gather
from pabill.paper.simulation.network.loopback import LoopbackNetwork
from pabill.paper.simulation.network.processes import (
    LOOPBACK,
    Processes,
    as_arguments,
    find_program,
    free_port,
)
from pabill.problems import Place, Problem, Warn
from pabill.progress import Progress, unobserved

_MOST_ON_THEIR_OWN = 8
_HOSTS = 3


@dataclass(kw_only=True)
class NetworkDemo:
    community: Community
    folder: Path
    chain: ChainLocation
    """For a folder, Anvil is started, and its history is kept there at the end."""
    options: Options = field(default_factory=Options)
    cheats: Sequence[str] = ()
    hosts: int | None = None
    deadline_seconds: float | None = None
    progress: Progress = unobserved
    warn: Warn = unobserved
    notify: Warn = unobserved

    def bill(self) -> PeriodOutcome:
        with self.running() as (network, node):
            network.wait_until(lambda: self._show_progress(network))
            network.wait_until(network.all_finished)
            if isinstance(node, TwinNode):
                node.copy_history(self.progress)
            return gather(network, node, self.chain.folder)

    @contextmanager
    def running(self) -> Iterator[tuple[LoopbackNetwork, Node]]:
        """Start everything, and stop it on leaving."""
        members = self.community.members
        rule = self.options.billing_rule
        parse_cheats(
            self.cheats, self.community.roles_by_name, rule, self.community.calendar.cycles
        )
        if self.folder.exists() and any(self.folder.iterdir()):
            raise InputError(
                Problem("simulation.folder_not_empty", Place(self.folder, option="out"))
            )
        find_program("nats-server")  # before anything is written to the folder
        with ExitStack() as stack:
            processes = stack.enter_context(closing(Processes(self.folder / "logs")))
            location, node = self._node(stack, processes)
            operator = operator_of(location, node)
            self.options = with_default_keys(self.options, location, node, self.warn)
            check_new_run(
                self.community,
                self.options,
                location=location,
                node=node,
                operator=operator,
                notify=self.notify,
            )
            warn_before_billing(self.community, self.options, self.warn)
            broker_url = self._start_broker(processes)

            alone = len(members) <= _MOST_ON_THEIR_OWN
            hosts = self.hosts or (len(members) if alone else _HOSTS)
            network = LoopbackNetwork(self.community, self.folder, hosts, processes)
            network.open(self.options, location, node, operator)
            deadline = self.deadline_seconds or 10 + len(members) / 20
            network.add_options("", nats=broker_url, deadline=deadline)
            network.add_options("households", cheat=list(self.cheats))
            self.progress("Starting processes", 0, len(network.parties))
            network.start_all()
            self.progress("Starting processes", len(network.parties), len(network.parties))
            yield network, node

    def _node(self, stack: ExitStack, processes: Processes) -> tuple[ChainLocation, Node]:
        if self.chain.folder is None:
            return self.chain, stack.enter_context(closing(open_node(self.chain, writable=True)))
        find_program("anvil")  # before anything is written to the folder
        embedded = EmbeddedNode(Path(self.chain.folder), writable=True)
        twin = TwinNode(processes, stack.enter_context(closing(embedded)))
        return replace(self.chain, folder=None, rpc=twin.url), stack.enter_context(closing(twin))

    def _start_broker(self, processes: Processes) -> str:
        """Returns its URL."""
        port = free_port()
        options = {"jetstream": True, "addr": LOOPBACK, "port": port, "sd": self.folder / "broker"}
        command = [find_program("nats-server"), *as_arguments(options)]
        processes.start_server("broker", command, port)
        return f"nats://{LOOPBACK}:{port}"

    def _show_progress(self, network: LoopbackNetwork) -> bool:
        done = network.cycles_done()
        cycles = self.community.calendar.cycles
        self.progress("Billing cycles", done, cycles)
        return done == cycles
