"""The format page is enough: a verifier that shares no code agrees on real runs."""

import pytest

from tests.audit.samples import load, other_deployment, two_periods
from tests.record.independent_verifier import Audit, Period, RejectedError, file_hash


@pytest.fixture(params=["first", "later", "other terms"])
def run(request, tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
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
    due = {row.split(",")[0]: int(row.split(",")[-1].replace(".", "")) for row in rows}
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
    (record / "000001" / "trade.rec").replace(record / "000000" / "trade.rec")
    with pytest.raises(RejectedError, match="root"):
        Audit(period, record)
