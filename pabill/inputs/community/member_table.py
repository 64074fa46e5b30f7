"""Finding the members table, and what it says of each meter before any date is understood."""

from collections import defaultdict
from typing import NamedTuple

from pabill.inputs.cells.columns import key_of
from pabill.inputs.cells.names import HOUSEHOLD, METER, read_name
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import Table, open_table
from pabill.problems import Warn

TITLES = {
    "household": HOUSEHOLD,
    "role": "role",
    "meter": METER,
    "from": "from(?:date)?",
    "until": "until(?:date)?",
    "flow": "flow",
}
_OF_OTHER_TABLES = "timestamp.*|(?:import|export|bought|sold).*wh"


class Listing(NamedTuple):
    """A row as it is written, without its meter."""

    household: str
    start: str
    until: str
    flow: str


def open_members(inputs: Inputs, warn: Warn) -> Table:
    """The fullest header comes first, since a heading or another sheet may say Household too."""
    return open_table(
        str(inputs.members),
        "household,role",
        HOUSEHOLD,
        "role",
        options=inputs,
        warn=warn,
        otherwise=[(HOUSEHOLD, f"(?!{HOUSEHOLD}$).+"), (HOUSEHOLD,)],
        unless=_OF_OTHER_TABLES,
    )


def texts_under(table: Table, title: str) -> list[str]:
    """Each row's cell; blanks if there is no such column."""
    column = table.optional(TITLES[title])
    if column is None:
        return [""] * len(table.columns[0].lines)
    names = column.parse(lambda text: text and read_name(text))
    return [names[code] for code in column.codes]


def listings(inputs: Inputs) -> dict[str, frozenset[Listing]]:
    """Each meter's rows. The table's warnings come when it is read in full."""
    if not inputs.members:
        return {}
    table = open_members(inputs, lambda _: None)
    found = defaultdict(set)
    titles = ("meter", "household", "from", "until", "flow")
    rows = zip(*(texts_under(table, title) for title in titles), strict=True)
    for meter, household, start, until, flow in rows:
        found[meter or household].add(Listing(household, start, until, key_of(flow)))
    return {meter: frozenset(its) for meter, its in found.items()}
