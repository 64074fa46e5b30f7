"""Every party of a community, enrolled in folders of its own and started as users would."""

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from pabill.billing.community import Community, HouseholdVolumes, Rule
from pabill.billing.options import Options
from pabill.environment import RPC_VARIABLE
from pabill.errors import PABillError
from pabill.files import write_atomically
from pabill.inputs.community.modes import takes_trades
from pabill.inputs.made_up.tables import prices_table, readings_table, trades_table
from pabill.ledger.location import ChainLocation
from pabill.ledger.node import Node, Operator
from pabill.paper.runtime.limits import most_kw_in
from pabill.paper.runtime.network.cards import PartyKind, enrol, write_json
from pabill.paper.runtime.network.roster import Directory, RosterFile, open_roster
from pabill.paper.runtime.network.status import Status, read_status
from pabill.paper.simulation.network.processes import Processes, as_arguments
from pabill.problems import Place, Problem

_APPOINTED: tuple[PartyKind, ...] = ("supplier", "platform", "gateway", "referee")
_ANY_KW = 10**10
"""The community's volumes were checked when it was read."""


class LoopbackNetwork:
    """A party goes by the name of its folder, such as `referee` or `households-0`."""

    def __init__(
        self, community: Community, folder: Path, hosts: int, processes: Processes
    ) -> None:
        self.community, self.folder, self.processes = community, folder, processes
        self.program = [sys.executable, "-P", "-m", "pabill"]
        self.roster: RosterFile
        self._options: dict[str, dict[str, object]] = {}
        """By party, those of its `pabill start`."""
        cards = []
        for host in range(min(hosts, len(community.members))):
            hosted = community.members[host::hosts]
            homes, meters = f"households-{host}", f"meters-{host}"
            cards.append(enrol(folder / homes, "household", [(m.name, m.role) for m in hosted]))
            cards.append(enrol(folder / meters, "meter", [(m.name, None) for m in hosted]))
            self._options[homes] = {}
            self._options[meters] = self._give_readings(meters, hosted)
        for kind in _APPOINTED:
            cards.append(enrol(folder / kind, kind))
            self._options[kind] = {}
        self.directory = Directory(cards)

    @property
    def parties(self) -> list[str]:
        return list(self._options)

    def open(
        self, options: Options, location: ChainLocation, node: Node, operator: Operator
    ) -> None:
        calendar = self.community.calendar
        self.roster = open_roster(
            self.directory, calendar, str(calendar.zone), options, location, node, operator
        )
        self._options["platform"] |= self._give_market(options.billing_rule)
        self._options["supplier"]["max_kw"] = most_kw_in(self.community)
        roster_path = self.folder / "roster.json"
        write_json(roster_path, self.roster)
        self.add_options(
            "",
            roster=roster_path,
            contract=self.roster.contract,
            insecure_test_key=options.insecure_test_key,
        )
        self._variables = {RPC_VARIABLE: str(location.rpc)}  # `ps` would show a key in a flag

    def add_options(self, prefix: str, **options: object) -> None:
        for party in self.named(prefix):
            self._options[party] |= options

    def named(self, prefix: str) -> list[str]:
        return [party for party in self.parties if party.startswith(prefix)]

    def start(self, party: str) -> None:
        arguments = ["start", self.folder / party, *as_arguments(self._options[party])]
        self.processes.start(party, [*self.program, *arguments], self._variables)

    def start_all(self, but: Sequence[str] = ()) -> None:
        """The referee goes last, so that no deadline runs while the others are still loading."""
        others = [party for party in self.parties if party not in ("referee", *but)]
        for party in others:
            self.start(party)
        self.wait_until(lambda: all(self.status(party) for party in others))
        self.start("referee")

    def status(self, party: str) -> Status | None:
        folder = self.folder / party
        return read_status(folder) if (folder / "status.json").exists() else None

    def cycles_done(self) -> int:
        status = self.status("referee")
        return status.cycles_done if status else 0

    def all_finished(self) -> bool:
        running = self.processes.running
        return all(running[party].poll() == 0 for party in self.parties if party in running)

    def wait_until(self, reached: Callable[[], object]) -> None:
        """Raises with the last words of any process that fails meanwhile."""
        while not reached():
            for name, process in self.processes.running.items():
                if status := process.poll():
                    raise self._failure_of(name, status)
            time.sleep(0.1)

    def _failure_of(self, name: str, status: int) -> PABillError:
        log = self.processes.log(name)
        last_line = log.read_text(errors="replace").strip().rpartition("\n")[2]
        error = PABillError(
            Problem("simulation.process_stopped", Place(log), name=name, last_line=last_line)
        )
        error.exit_status = status if status in (1, 2, 3) else 2
        return error

    def _give_readings(self, party: str, hosted: Sequence[HouseholdVolumes]) -> dict[str, object]:
        path = self.folder / party / "readings.csv"
        write_atomically(path, readings_table(self.community.calendar, hosted), secret=True)
        return {"readings": path, "missing": "traded", "max_kw": _ANY_KW}

    def _give_market(self, rule: Rule) -> dict[str, object]:
        trades, prices = (self.folder / "platform" / name for name in ("trades.csv", "prices.csv"))
        write_atomically(prices, prices_table(self.community))
        if not takes_trades(rule):
            return {"prices": prices}
        calendar = self.community.calendar
        write_atomically(trades, trades_table(calendar, self.community.members), secret=True)
        return {"trades": trades, "prices": prices, "max_kw": _ANY_KW}
