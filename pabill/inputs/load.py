"""From clean CSV tables to a community."""

import csv
from array import array
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from pabill.billing.community import Calendar, Community, Member, Prices, Role
from pabill.billing.market import BID_LAG_SECONDS, clear_pro_rata
from pabill.billing.units import PRICE_PLACES, WH_PLACES, Price, whole_units
from pabill.errors import InputError
from pabill.inputs.options import Inputs


def _rows(path: str | Path) -> list[dict[str, str]]:
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _time(row: dict[str, str]) -> int:
    return int(datetime.fromisoformat(row["timestamp"]).timestamp())


def _net(rows: list[dict[str, str]], plus: str, minus: str) -> dict[tuple[str, int], int]:
    return {
        (row["household"], _time(row)): whole_units(
            Decimal(row[plus]) - Decimal(row[minus]), WH_PLACES
        )
        for row in rows
    }


def _prices(*texts: str | Decimal | None) -> Prices:
    return Prices(*(Price(whole_units(Decimal(str(text)), PRICE_PLACES)) for text in texts))


def load_community(inputs: Inputs, warn: Callable[[str], None]) -> Community:
    rows = [row for path in inputs.readings for row in _rows(path)]
    metered = _net(rows, "import_kwh", "export_kwh")
    times = sorted({time for _, time in metered})
    zone = datetime.fromisoformat(rows[0]["timestamp"]).tzinfo or UTC
    calendar = Calendar(times[0], times[1] - times[0] if times[1:] else 3600, len(times), zone)
    names = sorted({name for name, _ in metered})
    if len(metered) != len(names) * len(times):
        raise InputError("some readings are missing")
    if inputs.trades:
        traded = _net(_rows(inputs.trades), "bought_kwh", "sold_kwh")
    else:
        traded = {}
        for time in times:
            bids = [metered.get((name, time - BID_LAG_SECONDS), 0) for name in names]
            for name, trade in zip(names, clear_pro_rata(bids), strict=True):
                traded[name, time] = trade
    if inputs.members:
        roles = {row["household"]: Role(row["role"]) for row in _rows(inputs.members)}
    else:
        sellers = {name for (name, _), net in (*metered.items(), *traded.items()) if net < 0}
        roles = {name: Role.PROSUMER if name in sellers else Role.CONSUMER for name in names}
    if inputs.prices:
        table = {
            _time(row): _prices(row["p2p"], row["retail"], row["feed_in"])
            for row in _rows(inputs.prices)
        }
        prices = [table[time] for time in times]
    else:
        prices = [_prices(inputs.p2p, inputs.retail, inputs.feed_in)] * len(times)
    members = [
        Member(
            name,
            roles[name],
            array("q", (roles[name].sign * metered[name, time] for time in times)),
            array("q", (roles[name].sign * traded.get((name, time), 0) for time in times)),
        )
        for name in names
    ]
    return Community(calendar, members, prices)
