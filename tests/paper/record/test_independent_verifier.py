"""The format page is enough: a verifier that shares no code agrees on real runs."""

from itertools import product

import pytest

from pabill import Inputs
from pabill.billing.community import Prices, Rule
from pabill.billing.pricing import price_cycle
from tests.compatibility.archives import unpacked
from tests.paper.audit.samples import (
    Run,
    bill,
    load,
    other_deployment,
    sharing,
    split_keys,
    two_periods,
)
from tests.paper.record.independent_verifier import (
    Audit,
    Period,
    RejectedError,
    file_hash,
    side_prices,
)


@pytest.fixture(
    params=[
        "first",
        "later",
        "other terms",
        "shared",
        "shared only",
        "split paper",
        "split shared",
        "format 1",
    ]
)
def run(request, tmp_path_factory, tmp_path):
    base = tmp_path_factory.getbasetemp()
    if request.param == "format 1":
        unpacked("format-1.zip", tmp_path)
        return Run(tmp_path / "run", tmp_path / "run" / "chain")
    if request.param.startswith("shared"):
        return sharing(base, request.param == "shared only")
    if request.param.startswith("split"):
        return split_keys(base, request.param.split()[1])
    if request.param == "other terms":
        return other_deployment(base)
    return two_periods(base)[request.param == "later"]


@pytest.fixture
def period(run):
    with run.contract() as contract:
        number = load(run.folder / "summary.json")["period"]
        yield Period(contract.read, contract.chain_id, contract.address, number)


def test_it_recomputes_the_record_and_rebuilds_each_dispute_file(run, period):
    audit = Audit(period, run.folder / "referee" / "record")
    written = [load(path) for path in run.folder.glob("disputes/*.json")]
    assert written
    assert sorted(audit.disputes, key=file_hash) == sorted(written, key=file_hash)
    balance = load(run.folder / "summary.json")["supplier_balance"]
    assert round(audit.balance, -7) == int(balance.replace(".", "")) * 10**7


def test_it_finds_the_amounts_due_of_the_statements_table(run, period):
    _, *rows = (run.folder / "statements.csv").read_text().splitlines()
    due = {row.split(",")[0]: int(row.split(",")[4].replace(".", "")) for row in rows}
    assert len(due) == 5
    assert {name: period.check_receipt(load(run.receipt(name))) for name in due} == due


def test_it_convicts_the_cheat_twice_for_altered_evidence(run, period):
    assert period.check_dispute(load(run.dispute("0001-deviation-0"))) == (0, 0)
    fined = [h for path in run.folder.glob("disputes/*") for h in period.check_dispute(load(path))]
    assert [fined.count(h) for h in range(5)] == [period.get("offencesOf", h) for h in range(5)]


def test_it_rejects_what_is_false(run, period, tmp_path):
    with pytest.raises(RejectedError, match="decryption"):
        period.check_receipt(load(run.receipt("c1")) | {"plaintext": "1"})
    with pytest.raises(RejectedError, match="verdict"):
        period.check_dispute(load(run.dispute("0001-deviation-0")) | {"altered": []})
    record = run.record_copied_to(tmp_path)
    (record / "000001" / "reading.rec").replace(record / "000000" / "reading.rec")
    with pytest.raises(RejectedError, match="root"):
        Audit(period, record)


@pytest.mark.parametrize("rule", Rule)
def test_it_agrees_on_every_row_of_the_price_table(rule):
    tariffs = 200_000, 300_000, -70_001
    for totals in product(range(-3, 4), repeat=2):
        pricing = price_cycle(rule, Prices(*tariffs), *totals)
        ours = pricing.consumer_price, pricing.prosumer_price, pricing.supplier_balance
        assert side_prices(list(Rule).index(rule), *tariffs, *totals) == ours


def test_it_recomputes_a_period_with_an_empty_side(tmp_path):
    readings = tmp_path / "readings.csv"
    rows = [f"2026-06-01T1{hour}:00:00Z,{name},1.5,0" for hour in (0, 1) for name in "abc"]
    readings.write_text("\n".join(["timestamp,household,import_kwh,export_kwh", *rows]))
    inputs = Inputs(readings, p2p="0.20", retail="0.30", feed_in="0.10")
    run = bill(inputs, Run(tmp_path / "run", tmp_path / "chain"), ["b:deviation:1"])
    with run.contract() as contract:
        period = Period(contract.read, contract.chain_id, contract.address, 0)
        (dispute,) = Audit(period, run.folder / "referee" / "record").disputes
        assert period.check_dispute(dispute) == (1,)
        assert period.check_receipt(load(run.receipt("b"))) == 90 + 100
