"""The demo's input files and its scripted cheats."""

from collections.abc import Iterator
from pathlib import Path

from pabill.billing.community import Community
from pabill.billing.units import PRICE_PLACES, WH_PLACES, decimal_text
from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.inputs.options import Inputs


def scripted_cheats(community: Community) -> list[str]:
    """One of each kind, spread over homes and cycles. Aggregators are random, so all try one."""
    names, cycles = [member.name for member in community.members], community.calendar.cycles
    kinds = ("deviation", "statement", "evidence", "collude", "silent")
    cheats = [
        f"{names[(2 + 3 * place) % len(names)]}:{kind}:{cycles * (place + 1) // 7}"
        for place, kind in enumerate(kinds)
    ]
    return [*cheats, f"*:total:{cycles * 6 // 7}"]


def write_inputs(folder: Path, community: Community) -> Inputs:
    tables = {
        "readings": _volumes(community, "metered", "import_kwh,export_kwh"),
        "trades": _volumes(community, "traded", "bought_kwh,sold_kwh"),
        "prices": _prices(community),
        "members": ["household,role", *(f"{m.name},{m.role}" for m in community.members)],
    }
    paths = {name: folder / f"{name}.csv" for name in tables}
    for name, lines in tables.items():
        path, data = paths[name], "".join(line + "\n" for line in lines).encode()
        if not path.is_file():
            write_atomically(path, data)
        elif path.read_bytes() != data:
            raise InputError(
                f"{path} holds other inputs than this demo's. Give the same --households, "
                "--cycles and --seed to resume, or another --out."
            )
    return Inputs(
        [paths["readings"]], paths["trades"], paths["members"], paths["prices"], cycle="1h"
    )


def _volumes(community: Community, column: str, headings: str) -> Iterator[str]:
    yield f"timestamp,household,{headings}"
    for cycle in range(community.calendar.cycles):
        time = community.calendar.local_time(cycle).isoformat()
        for member in community.members:
            net = member.role.sign * getattr(member, column)[cycle]
            inward, outward = (decimal_text(max(wh, 0), WH_PLACES) for wh in (net, -net))
            yield f"{time},{member.name},{inward},{outward}"


def _prices(community: Community) -> Iterator[str]:
    yield "timestamp,p2p,retail,feed_in"
    for cycle, prices in enumerate(community.prices):
        values = (
            decimal_text(p, PRICE_PLACES) for p in (prices.p2p, prices.retail, prices.feed_in)
        )
        yield ",".join((community.calendar.local_time(cycle).isoformat(), *values))
