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
from pabill.inputs.made_up.tables import prices_table, readings_table, trades_table
from pabill.ledger.location import ChainLocation
from pabill.ledger.node import Node, Operator
from pabill.paper.runtime.limits import most_kw_in
from pabill.paper.runtime.network.cards import PartyKind, enrol, write_json
from pabill.paper.runtime.network.roster import Directory, RosterFile, open_roster
from pabill.paper.runtime.network.status import Status, read_status
from pabill.paper.simulation.network.processes import Processes

_APPOINTED: tuple[PartyKind, ...] = ("supplier", "platform", "gateway", "referee")


class LoopbackNetwork:
    """A party goes by the name of its folder, such as `referee` or `households-0`."""

    def __init__(
        self, community: Community, folder: Path, hosts: int, processes: Processes
    ) -> None:
        self.community, self.folder, self.processes = community, folder, processes
        self.flags: dict[str, list[object]] = {}
        self.program = [sys.executable, "-P", "-m", "pabill"]
        self.roster: RosterFile
        members, cards = community.members, []
        for host in range(min(hosts, len(members))):
            hosted = members[host::hosts]
            homes, meters = f"households-{host}", f"meters-{host}"
            cards.append(enrol(folder / homes, "household", [(m.name, m.role) for m in hosted]))
            cards.append(enrol(folder / meters, "meter", [(m.name, None) for m in hosted]))
            self.flags |= {homes: [], meters: self._give_readings(meters, hosted)}
        for kind in _APPOINTED:
            cards.append(enrol(folder / kind, kind))
            self.flags[kind] = []
        self.directory = Directory(cards)

    def open(
        self, options: Options, location: ChainLocation, node: Node, operator: Operator
    ) -> None:
        calendar = self.community.calendar
        self.roster = open_roster(
            self.directory, calendar, str(calendar.zone), options, location, node, operator
        )
        self.flags["platform"] += self._give_market(options.billing_rule)
        write_json(self.folder / "roster.json", self.roster)
        self.flags["supplier"] += ["--max-kw", most_kw_in(self.community)]
        self.add_flags("", ["--insecure-test-key"] * options.insecure_test_key)
        for flags in self.flags.values():
            flags += ["--roster", self.folder / "roster.json", "--contract", self.roster.contract]
        self._variables = {RPC_VARIABLE: str(location.rpc)}  # `ps` would show a key in a flag

    def add_flags(self, prefix: str, flags: Sequence[object]) -> None:
        for party in self.named(prefix):
            self.flags[party] += flags

    def named(self, prefix: str) -> list[str]:
        return [party for party in self.flags if party.startswith(prefix)]

    def start(self, party: str) -> None:
        self.processes.start(
            party,
            [*self.program, "start", self.folder / party, *self.flags[party]],
            self._variables,
        )

    def start_all(self, but: Sequence[str] = ()) -> None:
        """The referee goes last, so that no deadline runs while the others are still loading."""
        others = [party for party in self.flags if party not in ("referee", *but)]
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
        return all(running[party].poll() == 0 for party in self.flags if party in running)

    def wait_until(self, reached: Callable[[], object]) -> None:
        """Raises with the last words of any process that fails meanwhile."""
        while not reached():
            for name, process in self.processes.running.items():
                if status := process.poll():
                    log = self.processes.log(name)
                    last_words = log.read_text(errors="replace").strip().rpartition("\n")[2]
                    error = PABillError(f"{name} stopped: {last_words} (see {log})")
                    error.exit_status = status if status in (1, 2, 3) else 2
                    raise error
            time.sleep(0.1)

    def _give_readings(self, party: str, hosted: Sequence[HouseholdVolumes]) -> list[object]:
        path = self.folder / party / "readings.csv"
        write_atomically(path, readings_table(self.community.calendar, hosted), secret=True)
        return ["--readings", path, "--missing", "traded", "--max-kw", 10**10]

    def _give_market(self, rule: Rule) -> list[object]:
        trades, prices = (self.folder / "platform" / name for name in ("trades.csv", "prices.csv"))
        write_atomically(prices, prices_table(self.community))
        if rule.shares:
            return ["--prices", prices]
        calendar = self.community.calendar
        write_atomically(trades, trades_table(calendar, self.community.members), secret=True)
        return ["--trades", trades, "--prices", prices, "--max-kw", 10**10]
