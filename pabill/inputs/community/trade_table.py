"""Reading the trades table."""

import numpy as np

from pabill.inputs.cells.energy import ANY_UNIT, power_in_title, read_energy
from pabill.inputs.cells.names import HOUSEHOLD
from pabill.inputs.cells.numbers import decimal_mark
from pabill.inputs.community.trades import Trades
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.inputs.sources.time_columns import ANY_STAMP, read_starts
from pabill.problems import Place, Problem, Warn

_HEADER = "timestamp,household,bought_kwh,sold_kwh"
_BOUGHT = f"bought{ANY_UNIT}"
_SOLD = f"sold{ANY_UNIT}"


def read_trades(inputs: Inputs, warn: Warn) -> Trades:
    table = open_table(
        str(inputs.trades), _HEADER, ANY_STAMP, f"{_BOUGHT}|{_SOLD}", options=inputs, warn=warn
    )
    table.refuse_misspellings({"household": HOUSEHOLD, "bought_kwh": _BOUGHT, "sold_kwh": _SOLD})
    households = table.required("household", HOUSEHOLD)
    _, stamps = read_starts(table, households.codes)
    columns = [table.required("bought_kwh", _BOUGHT), table.required("sold_kwh", _SOLD)]
    mark = decimal_mark(columns, inputs.decimal, table.default_mark)
    # A blank is no trade, as a missing row is; if it hid one, the cycle will not balance.
    bought, sold = (
        np.maximum(read_energy(column, mark, power_in_title(table.place, column)), 0)
        for column in columns
    )
    table.note_unused()
    if not len(bought):
        warn(Problem("community.no_trades", Place(table.input_file.name)))
    return Trades(households, stamps.instants, bought, sold)
