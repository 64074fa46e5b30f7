"""Real runs for tests: real Paillier and a real EVM, with a small key unless asked."""

import csv
import json
import subprocess
import sys
from contextlib import closing, contextmanager
from decimal import ROUND_HALF_EVEN, Decimal
from pathlib import Path
from typing import NamedTuple

import msgspec
from hypothesis import Phase

from pabill import ChainLocation, Inputs, Options
from pabill.billing.community import Rule
from pabill.billing.statements import price_in_the_clear, statement_in_the_clear
from pabill.crypto.secret_key import SecretKey
from pabill.inputs.community.load import load_community
from pabill.ledger.location import reading_contract
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.local.run import LocalRun
from pabill.paper.runtime.stores import StoreFile
from pabill.paper.simulation.cheating import agent_types_with
from pabill.paper.simulation.cheats import parse_cheats

CHECKOUT = Path(__file__).resolve().parent.parent
SIX_HOURS = CHECKOUT / "tests" / "data" / "six-hours"
PABILL = [sys.executable, "-m", "pabill"]
TABLES = ("readings", "trades", "members", "prices")
NO_SHRINKING = (Phase.explicit, Phase.generate)
"""Each example is a whole run, so shrinking one would take minutes."""
UNTRADED = ("readings", "members", "prices")
THREE_DAYS = ("--until", "2017-04-04")
"""The start of the measured month."""


class Printed(NamedTuple):
    status: int
    out: str
    err: str


def output_of(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def input_flags(folder=SIX_HOURS, tables=TABLES):
    return [word for name in tables for word in (f"--{name}", str(folder / f"{name}.csv"))]


def sharing_flags(folder=SIX_HOURS, rule="shared"):
    only = ["--shared-only"] * (rule == "shared-only")
    return [*input_flags(folder, UNTRADED), "--rule", "shared", *only]


def sharing_inputs(folder=SIX_HOURS, **more):
    return Inputs(**{name: folder / f"{name}.csv" for name in UNTRADED} | more)


def sharing_community(folder=SIX_HOURS, **more):
    return load_community(sharing_inputs(folder, **more), lambda _: None, Rule.SHARED)


def inputs_in(folder=SIX_HOURS, **more):
    return Inputs(**{name: folder / f"{name}.csv" for name in TABLES}, **more)


def community_in(folder=SIX_HOURS, **more):
    return load_community(inputs_in(folder, **more), lambda _: None)


def quick(**options):
    return Options(key_bits=512, insecure_test_key=True, **options)


def bill(community, folder, *, cheats=(), **settings):
    rule, cycles = settings.get("options", quick()).billing_rule, community.calendar.cycles
    defaults = {
        "options": quick(),
        "location": ChainLocation(folder=folder / "chain"),
        "agent_types": agent_types_with(
            parse_cheats(cheats, community.roles_by_name, rule, cycles)
        ),
    }
    return LocalRun(community=community, folder=folder, **defaults | settings).bill()


@contextmanager
def period_in(folder, number=0):
    with reading_contract(PaperContract, ChainLocation(folder=folder / "chain")) as contract:
        yield PublicPeriod(LedgerReader(contract, number))


def altering_mail(agent, alter):
    """The agent, with each message that it sends passed through `alter`."""

    class Altering(agent):
        def begin(self, task, post):
            send = post.send
            post.send = lambda to, message: send(to, alter(self, to, message))
            return super().begin(task, post)

    return Altering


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


def expected_sharing(data_folder=SIX_HOURS, rule="shared"):
    """Each household's shared kWh in and out, its charge and its credit."""
    suffix = "_shared_only" * (rule == "shared-only")
    titles = ("shared_in_kwh", "shared_out_kwh", f"charge{suffix}", f"credit{suffix}")
    rows = rows_in(data_folder / "expected-shared.csv")
    return {row["household"]: [row[title] for title in titles] for row in rows}


def shared_in(run_folder):
    titles = ("shared_in_kwh", "shared_out_kwh", "charge", "credit")
    rows = rows_in(run_folder / "statements.csv")
    return {row["household"]: [row[title] for title in titles] for row in rows}


def billed_in(run_folder):
    rows = rows_in(run_folder / "statements.csv")
    balance = json.loads((run_folder / "summary.json").read_text())["supplier_balance"]
    return {r["household"]: Decimal(r["statement"]) for r in rows} | {"supplier": Decimal(balance)}


def fined_in(run_folder):
    rows = rows_in(run_folder / "statements.csv")
    return {row["household"]: row["penalties"] for row in rows if row["penalties"] != "0.00"}


def secret_key_in(run_folder, holder):
    with closing(StoreFile(run_folder / holder)) as store:
        primes = msgspec.msgpack.decode(store.of(holder).read("paillier primes"))
    return SecretKey(*(int(text, 16) for text in primes))
