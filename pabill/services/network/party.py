"""Running one party, or a host of households or meters, until its period closes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pabill.billing.community import Role, Rule
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.ledger.location import ChainLocation
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.paper.runtime.network.party import NetworkedParty
from pabill.paper.runtime.network.setup import period_folder
from pabill.paper.simulation.cheating import agent_types_with
from pabill.paper.simulation.cheats import parse_cheats
from pabill.problems import Problem, Warn
from pabill.progress import Progress

__all__ = ["BrokerLocation", "FinishedParty", "take_part"]


class FinishedParty(NamedTuple):
    party: str
    period: int
    results: Path
    """The folder that has its receipts, statements or record."""


def take_part(
    folder: Path,
    *,
    roster: Path,
    chain: ChainLocation,
    broker: BrokerLocation,
    inputs: Inputs,
    follow: bool,
    deadline_seconds: float,
    replicas: int,
    language: str | None,
    required_options: Mapping[str, object],
    insecure_test_key: bool,
    cheats: Sequence[str],
    progress: Progress,
    warn: Warn,
    notify: Warn,
) -> FinishedParty:
    """Called again, it goes on where it stopped. `notify` hears the period's terms."""
    if inputs.start or inputs.until or inputs.cycle:
        raise InputError(Problem("services.roster_sets_dates"))

    def choose_agent_types(roles: Mapping[str, Role], rule: Rule, cycles: int) -> AgentTypes:
        return agent_types_with(parse_cheats(cheats, roles, rule, cycles))

    status = NetworkedParty(
        folder=folder,
        roster=roster,
        chain=chain,
        broker=broker,
        inputs=inputs,
        follow=follow,
        deadline_seconds=deadline_seconds,
        language=language,
        replicas=replicas,
        wanted=required_options,
        insecure_test_key=insecure_test_key,
        choose_agent_types=choose_agent_types,
        progress=progress,
        warn=warn,
        notify=notify,
    ).run()
    return FinishedParty(status.party, status.period, period_folder(folder, status.period))
