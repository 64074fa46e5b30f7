"""A made-up community's input files."""

from pathlib import Path

from pabill.billing.community import Community, Rule
from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.inputs.made_up.tables import members_table, prices_table, readings_table, trades_table
from pabill.inputs.options import Inputs
from pabill.problems import Place, Problem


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
            raise InputError(Problem("community.other_demo_inputs", Place(path, option="out")))
    return Inputs(
        readings=[paths["readings"]],
        trades=paths.get("trades"),
        members=paths["members"],
        prices=paths["prices"],
        cycle="1h",
    )
