"""A community written out as clean input tables."""

from collections.abc import Iterable, Sequence

from pabill.billing.community import Calendar, Community, HouseholdVolumes
from pabill.billing.units import PRICE_PLACES, decimal_text, volume_text
from pabill.inputs.cells.names import name_cell


def readings_table(calendar: Calendar, members: Sequence[HouseholdVolumes]) -> bytes:
    return _volumes("import_kwh,export_kwh", calendar, members)


def trades_table(calendar: Calendar, members: Sequence[HouseholdVolumes]) -> bytes:
    trading = [HouseholdVolumes(m.name, m.role, metered=m.traded, traded=()) for m in members]
    return _volumes("bought_kwh,sold_kwh", calendar, trading)


def members_table(members: Sequence[HouseholdVolumes]) -> bytes:
    return _table("household,role", ((name_cell(m.name), m.role) for m in members))


def prices_table(community: Community) -> bytes:
    rows = (
        (
            community.calendar.local_time(cycle).isoformat(),
            *(decimal_text(price, PRICE_PLACES) for price in (p.p2p, p.retail, p.feed_in)),
        )
        for cycle, p in enumerate(community.prices)
    )
    return _table("timestamp,p2p,retail,feed_in", rows)


def _volumes(headings: str, calendar: Calendar, members: Sequence[HouseholdVolumes]) -> bytes:
    columns = [(name_cell(member.name), member.gaps, member.flows) for member in members]
    times = (calendar.local_time(cycle).isoformat() for cycle in range(calendar.cycles))
    rows = (
        (time, name, *("" if cycle in gaps else volume_text(flow[cycle]) for flow in flows))
        for cycle, time in enumerate(times)
        for name, gaps, flows in columns
    )
    return _table(f"timestamp,household,{headings}", rows)


def _table(header: str, rows: Iterable[Sequence[str]]) -> bytes:
    table = bytearray(f"{header}\n".encode())
    for row in rows:
        table += f"{','.join(row)}\n".encode()
    return bytes(table)
