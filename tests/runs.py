"""Real runs for tests: real Paillier and a real EVM, with a small key unless asked."""

import csv
import json
import sys
from contextlib import contextmanager
from decimal import ROUND_HALF_EVEN, Decimal
from pathlib import Path
from typing import NamedTuple

from pabill import ChainLocation, Inputs, Options
from pabill.billing.pricing import Rule
from pabill.billing.statements import price_in_the_clear, statement_in_the_clear
from pabill.inputs.load import load_community
from pabill.ledger.location import reading_contract
from pabill.ledger.reader import LedgerReader
from pabill.record.period import PublicPeriod
from pabill.runtime.local import LocalRun
from pabill.simulation.cheating import cast_with
from pabill.simulation.cheats import parse_cheats

CHECKOUT = Path(__file__).resolve().parent.parent
SIX_HOURS = CHECKOUT / "tests" / "data" / "six-hours"
PABILL = [sys.executable, "-m", "pabill"]
TABLES = ("readings", "trades", "members", "prices")


class Printed(NamedTuple):
    status: int
    out: str
    err: str


def input_flags(folder=SIX_HOURS):
    return [word for name in TABLES for word in (f"--{name}", str(folder / f"{name}.csv"))]


def inputs_in(folder=SIX_HOURS, **more):
    return Inputs(**{name: folder / f"{name}.csv" for name in TABLES}, **more)


def community_in(folder=SIX_HOURS, **more):
    return load_community(inputs_in(folder, **more), lambda _: None)


def quick(**options):
    return Options(key_bits=512, insecure_test_key=True, **options)


def bill(community, folder, *, cheats=(), **settings):
    names = [member.name for member in community.members]
    defaults = {
        "options": quick(),
        "location": ChainLocation(folder=folder / "chain"),
        "cast": cast_with(parse_cheats(cheats, names, community.calendar.cycles)),
    }
    return LocalRun(community=community, folder=folder, **defaults | settings).bill()


@contextmanager
def period_in(folder, number=0):
    with reading_contract(ChainLocation(folder=folder / "chain")) as contract:
        yield PublicPeriod(LedgerReader(contract, number))


def amounts_of(outcome):
    return [entry.statement for entry in outcome.statements]


def amounts_in_the_clear(community, rule="paper"):
    cycles = price_in_the_clear(community, Rule(rule))
    return [statement_in_the_clear(member, cycles).statement for member in community.members]


def rows_in(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def expected_in(data_folder=SIX_HOURS, rule="paper"):
    """Each household's statement and the supplier's balance, to the cent."""
    return {
        row["household"]: Decimal(row[f"statement_{rule}"]).quantize(
            Decimal("0.01"), ROUND_HALF_EVEN
        )
        for row in rows_in(data_folder / "expected.csv")
    }


def billed_in(run_folder):
    rows = rows_in(run_folder / "statements.csv")
    balance = json.loads((run_folder / "summary.json").read_text())["supplier_balance"]
    return {r["household"]: Decimal(r["statement"]) for r in rows} | {"supplier": Decimal(balance)}


def fined_in(run_folder):
    rows = rows_in(run_folder / "statements.csv")
    return {row["household"]: row["penalties"] for row in rows if row["penalties"] != "0.00"}
