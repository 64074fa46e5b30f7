"""The demo's input files and its scripted cheats."""

from pathlib import Path

from pabill.billing.community import Community, Rule
from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.inputs.options import Inputs
from pabill.simulation.tables import members_table, prices_table, readings_table, trades_table


def scripted_cheats(community: Community) -> list[str]:
    """One of each kind, spread over homes and cycles. Aggregators are random, so all try one."""
    names, cycles = [member.name for member in community.members], community.calendar.cycles
    kinds = ("deviation", "statement", "evidence", "collude", "silent")
    cheats = [
        f"{names[(2 + 3 * place) % len(names)]}:{kind}:{cycles * (place + 1) // 7}"
        for place, kind in enumerate(kinds)
    ]
    return [*cheats, f"*:total:{cycles * 6 // 7}"]


def write_inputs(folder: Path, community: Community, rule: Rule) -> Inputs:
    tables = {
        "readings": readings_table(community.calendar, community.members),
        "members": members_table(community.members),
        "prices": prices_table(community),
    }
    if not rule.shares:
        tables["trades"] = trades_table(community.calendar, community.members)
    paths = {name: folder / f"{name}.csv" for name in tables}
    for name, path in paths.items():
        if not path.is_file():
            write_atomically(path, tables[name])
        elif path.read_bytes() != tables[name]:
            raise InputError(
                f"{path} holds other inputs than this demo's. Give the same --households, "
                "--cycles and --seed to resume, or another --out."
            )
    return Inputs(
        [paths["readings"]], paths.get("trades"), paths["members"], paths["prices"], cycle="1h"
    )
