"""Made-up homes: a daily rhythm of use, and on some roofs, panels under changing weather."""

import math
import random
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime

from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role
from pabill.billing.market import bid, clear_pro_rata
from pabill.billing.units import Price

_START = int(datetime(2026, 4, 1, tzinfo=UTC).timestamp())
_DAY = 24
_OFF_PEAK = Prices(p2p=Price(180_000), retail=Price(280_000), feed_in=Price(80_000))
_PEAK = Prices(p2p=Price(240_000), retail=Price(400_000), feed_in=Price(80_000))
_PEAK_HOURS = range(16, 21)


def made_up_community(consumers: int, prosumers: int, cycles: int, seed: int) -> Community:
    """Hourly. Every home bids its volume of the day before."""
    chance = random.Random(seed)
    hours = _DAY + cycles
    sunshine = [chance.uniform(0.35, 1) for _ in range(hours // _DAY + 1)]
    roles = [Role.CONSUMER] * consumers + [Role.PROSUMER] * prosumers
    chance.shuffle(roles)
    imports = [_net_imports(chance, role, sunshine, hours) for role in roles]
    trades = [array("q") for _ in roles]
    for cycle in range(cycles):
        cleared = clear_pro_rata(
            [bid(r, net[cycle]) for r, net in zip(roles, imports, strict=True)]
        )
        for traded, role, volume in zip(trades, roles, cleared, strict=True):
            traded.append(role.sign * volume)
    digits = max(2, len(str(len(roles))))
    members = [
        HouseholdVolumes(
            f"home-{number + 1:0{digits}d}",
            role,
            metered=array("q", (role.sign * volume for volume in imports[number][_DAY:])),
            traded=trades[number],
        )
        for number, role in enumerate(roles)
    ]
    prices = [_PEAK if cycle % _DAY in _PEAK_HOURS else _OFF_PEAK for cycle in range(cycles)]
    return Community(Calendar(_START, 3600, cycles), members, prices)


def _net_imports(
    chance: random.Random, role: Role, sunshine: Sequence[float], hours: int
) -> Sequence[int]:
    base_watts = chance.uniform(200, 500)
    panel_watts = chance.uniform(3000, 6500) if role is Role.PROSUMER else 0
    volumes = array("q")
    for elapsed in range(hours):
        day, hour = divmod(elapsed, _DAY)
        rhythm = 1 + _bump(hour, 7.5, 1.5) + 2 * _bump(hour, 19, 2)
        used = base_watts * rhythm * chance.lognormvariate(0, 0.35)
        daylight = max(0.0, math.sin(math.pi * (hour - 6) / 13))
        volumes.append(
            round(used - panel_watts * daylight * sunshine[day] * chance.uniform(0.8, 1))
        )
    return volumes


def _bump(hour: int, peak: float, width: float) -> float:
    return math.exp(-(((hour - peak) / width) ** 2))
