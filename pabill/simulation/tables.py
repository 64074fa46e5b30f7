"""A community written out as clean input tables."""

from collections.abc import Callable, Iterable, Sequence

from pabill.billing.community import Calendar, Community, Member
from pabill.billing.units import PRICE_PLACES, WH_PLACES, decimal_text
from pabill.inputs.names import name_cell


def readings_table(calendar: Calendar, members: Sequence[Member]) -> bytes:
    def metered(member: Member, cycle: int) -> int | None:
        return None if cycle in member.gaps else member.metered[cycle]

    return _volumes("import_kwh,export_kwh", calendar, members, metered)


def trades_table(calendar: Calendar, members: Sequence[Member]) -> bytes:
    return _volumes("bought_kwh,sold_kwh", calendar, members, lambda m, cycle: m.traded[cycle])


def members_table(members: Sequence[Member]) -> bytes:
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


def _volumes(
    headings: str,
    calendar: Calendar,
    members: Sequence[Member],
    volume: Callable[[Member, int], int | None],
) -> bytes:
    def cells(member: Member, cycle: int) -> tuple[str, str]:
        if (own := volume(member, cycle)) is None:
            return "", ""
        net = member.role.sign * own
        return decimal_text(max(net, 0), WH_PLACES), decimal_text(max(-net, 0), WH_PLACES)

    names = [name_cell(member.name) for member in members]
    times = (calendar.local_time(cycle).isoformat() for cycle in range(calendar.cycles))
    rows = (
        (time, name, *cells(member, cycle))
        for cycle, time in enumerate(times)
        for name, member in zip(names, members, strict=True)
    )
    return _table(f"timestamp,household,{headings}", rows)


def _table(header: str, rows: Iterable[Sequence[str]]) -> bytes:
    table = bytearray(f"{header}\n".encode())
    for row in rows:
        table += f"{','.join(row)}\n".encode()
    return bytes(table)
