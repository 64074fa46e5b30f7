"""Which agent plays each party. Simulations put dishonest ones in."""

from collections.abc import Callable
from dataclasses import dataclass

from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.protocol.platform import Platform
from pabill.paper.protocol.referee import Referee
from pabill.paper.protocol.supplier import Supplier


@dataclass(frozen=True, kw_only=True)
class AgentTypes:
    """Each factory takes its agent's arguments, and must pickle to reach a worker process."""

    platform: Callable[..., Platform] = Platform
    meter: Callable[..., SmartMeter] = SmartMeter
    gateway: Callable[..., Gateway] = Gateway
    household: Callable[..., Household] = Household
    referee: Callable[..., Referee] = Referee
    supplier: Callable[..., Supplier] = Supplier
    description: str = ""
    """A resumed run must have the same one."""
