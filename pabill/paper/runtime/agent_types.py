"""Which agent plays each party. Simulations put dishonest ones in."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pabill.crypto.signing import SigningKey
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.meter import Feed, SmartMeter
from pabill.paper.protocol.platform import Clearing, Platform
from pabill.paper.protocol.referee import Enrolment, Referee
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Receipt

PlatformFactory = Callable[[PublicPeriod, SigningKey, Store, Clearing], Platform]
MeterFactory = Callable[[PublicPeriod, SigningKey, Store, int, Feed], SmartMeter]
GatewayFactory = Callable[[PublicPeriod, SigningKey, Store], Gateway]
HouseholdFactory = Callable[
    [PublicPeriod, SigningKey, Store, int, Callable[[Receipt], None]], Household
]
RefereeFactory = Callable[
    [PublicPeriod, SigningKey, Store, RecordFolder, Path, Enrolment, int], Referee
]
SupplierFactory = Callable[[PublicPeriod, SigningKey, Store, int, int], Supplier]


@dataclass(frozen=True, kw_only=True)
class AgentTypes:
    """Each factory takes its agent's arguments, and must pickle to reach a worker process."""

    platform: PlatformFactory = Platform
    meter: MeterFactory = SmartMeter
    gateway: GatewayFactory = Gateway
    household: HouseholdFactory = Household
    referee: RefereeFactory = Referee
    supplier: SupplierFactory = Supplier
    description: str = ""
    """A resumed run must have the same one."""
