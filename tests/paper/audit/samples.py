"""Real runs for the verifiers' tests, each billed once in a process and never written to."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pabill
from pabill.files import write_atomically
from pabill.ledger.contract import Contract
from pabill.ledger.location import reading_contract
from pabill.paper.contract.compiled import PaperContract

SIX_HOURS = Path(__file__).parents[2] / "data" / "six-hours"


@dataclass(frozen=True)
class Run:
    folder: Path
    chain_folder: Path

    @property
    def chain(self) -> pabill.ChainLocation:
        return pabill.ChainLocation(folder=self.chain_folder)

    def receipt(self, name: str) -> Path:
        return self.folder / "receipts" / f"{name}.json"

    def workings(self, name: str) -> Path:
        return self.folder / "workings" / f"{name}.csv"

    def dispute(self, name: str) -> Path:
        return self.folder / "disputes" / f"{name}.json"

    def proof_files(self) -> list[Path]:
        return sorted([*self.folder.glob("receipts/*.json"), *self.folder.glob("disputes/*.json")])

    def record_copied_to(self, folder: Path) -> Path:
        """The copy holds the record alone: no key, no store and no chain."""
        return shutil.copytree(self.folder / "referee" / "record", folder / "referee" / "record")

    @contextmanager
    def contract(self) -> Iterator[Contract]:
        """The real contract, asked each question once, since a closed period does not change."""
        with reading_contract(PaperContract, self.chain) as contract:
            contract.chain.call = cache(contract.chain.call)
            yield contract


def load(path: Path):
    return json.loads(path.read_text())


def save(path: Path, content) -> Path:
    path.write_text(json.dumps(content))
    return path


def inputs_in(folder: Path, *, day="2026-06-01", hours=range(10, 16), unread="") -> pabill.Inputs:
    """The six-hours tables moved to `day`, less the reading whose row holds `unread`."""
    folder.mkdir(parents=True)
    shutil.copy(SIX_HOURS / "members.csv", folder)
    for name in ("readings", "trades", "prices"):
        header, *rows = (SIX_HOURS / f"{name}.csv").read_text().splitlines()
        rows = [day + row[10:] for row in rows if int(row[11:13]) in hours]
        rows = [row for row in rows if not (name == "readings" and unread and unread in row)]
        (folder / f"{name}.csv").write_text("\n".join([header, *rows, ""]))
    tables = {name: folder / f"{name}.csv" for name in ("readings", "trades", "prices", "members")}
    return pabill.Inputs(**tables, missing="traded")


def bill(inputs: pabill.Inputs, run: Run, cheats=(), corrects=None, **terms) -> Run:
    options = pabill.Options(key_bits=512, insecure_test_key=True, **terms)
    pabill.run_period(
        inputs,
        run.folder,
        options=options,
        chain=run.chain,
        corrects=corrects,
        cheats=cheats,
        jobs=1,
        warn=print,
    )
    return run


def corrected_twice(
    folder: Path, chain: pabill.ChainLocation, kept=("referee", "supplier")
) -> pabill.ChainLocation:
    """Bills an hour into `0`, `1` and `2`. The last has the `kept` parties of the one before."""
    inputs = inputs_in(folder / "inputs", hours=(11,))
    options = pabill.Options(key_bits=512, insecure_test_key=True)

    def bill_into(name, **settings):
        return pabill.run_period(
            inputs, folder / name, options=options, chain=chain, jobs=1, warn=print, **settings
        )

    def write_earlier_key(path, content, **settings):
        if path.parent.name in kept:
            content = (folder / "1" / path.parent.name / path.name).read_bytes()
        write_atomically(path, content, **settings)

    chain = replace(chain, contract=bill_into("0").contract)
    bill_into("1", corrects=folder / "0")
    with patch("pabill.ledger.accounts.write_atomically", write_earlier_key):
        bill_into("2", corrects=folder / "1")
    return chain


def shifted(folder: Path, kwh: int) -> tuple[Run, Run]:
    """An honest run, and one in which the operator moved `kwh` of c1's 3 to the next hour.

    Imports cost the same in both hours, but p1 exports in the first and p2 in the second. The
    true readings are in `true.csv`.
    """

    def run_with(name, moved):
        rows = ["timestamp,household,import_kwh,export_kwh"]
        for hour, c1, p1, p2 in ((10, 3 - moved, 9, 0), (11, 1 + moved, 0, 9)):
            volumes = (f"c1,{c1},0", "c2,2,0", f"p1,0,{p1}", f"p2,0,{p2}")
            rows += [f"2026-06-01T{hour}:00:00+00:00,{each}" for each in volumes]
        (folder / f"{name}.csv").write_text("\n".join(rows))
        inputs = pabill.Inputs(folder / f"{name}.csv", prices=SIX_HOURS / "prices.csv")
        return bill(inputs, Run(folder / name, folder / name / "chain"), rule="shared")

    honest, cheated = run_with("true", 0), run_with("false", kwh)
    # The workings that c1 is handed: its true volumes, beside the totals that are on the chain.
    header, *true = (row.split(",") for row in honest.workings("c1").read_text().splitlines())
    _, *false = (row.split(",") for row in cheated.workings("c1").read_text().splitlines())
    for row, billed in zip(true, false, strict=True):
        for column in map(header.index, ("community_in_kwh", "price_out")):
            row[column] = billed[column]
    cheated.workings("c1").write_text("\n".join(map(",".join, [header, *true])))
    return honest, cheated


@cache
def two_periods(base: Path) -> tuple[Run, Run]:
    """On one chain. Both have disputes at every step, silence and a missing reading."""
    folder = base / "two-periods"
    chain = folder / "first" / "chain"
    first = bill(
        inputs_in(folder / "first-inputs", unread="T11:00:00+00:00,c3"),
        Run(folder / "first", chain),
        ["c1:evidence:1", "c3:deviation:1", "*:total:2", "p1:collude:3", "c2:silent:4"],
        currency="EUR",
    )
    second = bill(
        inputs_in(
            folder / "second-inputs", day="2026-06-02", hours=(11, 12), unread="T12:00:00+00:00,c3"
        ),
        Run(folder / "second", chain),
        ["c1:evidence:1", "p2:total:1", "p1:collude:1", "c2:silent:1"],
    )
    return first, second


@cache
def other_deployment(base: Path) -> Run:
    """With the other choice of every term."""
    folder = base / "other-deployment"
    return bill(
        inputs_in(folder / "inputs", hours=(13, 14, 15)),
        Run(folder / "run", folder / "run" / "chain"),
        ["c1:evidence:1", "p2:statement:2"],
        rule="bounded",
        anchor="each",
        check="zero-test",
        penalty="2.50",
    )


@cache
def sharing(base: Path, shared_only: bool) -> Run:
    """With disputes at every step and at both points, silence, and a prosumer's missing reading."""
    folder = base / f"sharing-{shared_only}"
    inputs = replace(inputs_in(folder / "inputs", unread="T12:00:00+00:00,p2"), trades=None)
    cheats = ["c1:evidence:1", "p1:evidence@export:1", "*:total:2", "p1:collude:3", "c2:silent:4"]
    run = Run(folder / "run", folder / "run" / "chain")
    return bill(inputs, run, cheats, rule="shared", shared_only=shared_only)


@cache
def split_keys(base: Path, rule: str) -> Run:
    """With disputes at every step, and a cycle in which the prosumers lack their quorum."""
    folder = base / f"split-{rule}"
    inputs = inputs_in(folder / "inputs", hours=(11, 12), unread="T11:00:00+00:00,p2")
    inputs = replace(inputs, trades=None) if rule == "shared" else inputs
    cheats = ["c1:evidence:1", "p2:total:1", "p1:collude:1"]
    return bill(
        inputs, Run(folder / "run", folder / "run" / "chain"), cheats, rule=rule, keys="split"
    )
