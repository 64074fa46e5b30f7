"""Which agent plays each party. Simulations put dishonest ones in."""

from collections.abc import Callable
from dataclasses import dataclass

from pabill.protocol.gateway import Gateway
from pabill.protocol.household import Household
from pabill.protocol.meter import Meter
from pabill.protocol.platform import Platform
from pabill.protocol.referee import Referee
from pabill.protocol.supplier import Supplier


@dataclass(frozen=True, kw_only=True)
class AgentTypes:
    """Each factory takes its agent's arguments, and must pickle to reach a worker process."""

    platform: Callable[..., Platform] = Platform
    meter: Callable[..., Meter] = Meter
    gateway: Callable[..., Gateway] = Gateway
    household: Callable[..., Household] = Household
    referee: Callable[..., Referee] = Referee
    supplier: Callable[..., Supplier] = Supplier
    description: str = ""
    """A resumed run must have the same one."""
