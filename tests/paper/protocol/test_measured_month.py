"""Seventeen measured homes, at full key size.

One rule bills the whole month. Every rule's month is checked in the clear, and three days of it
under encryption against the same days in the clear.
"""

import json
from decimal import Decimal

import pytest

from pabill.billing.community import Rule
from pabill.billing.statements import price_in_the_clear
from pabill.billing.units import cents_text, to_cents
from tests.runs import (
    THREE_DAYS,
    billed_in,
    community_in,
    expected_in,
    expected_sharing,
    input_flags,
    rows_in,
    shared_in,
    sharing_flags,
)


@pytest.fixture
def fontana(samples):
    return samples / "fontana-2017-04"


def flags_for(fontana, rule, keys):
    if Rule(rule).shares:
        return [*sharing_flags(fontana, rule), "--keys", keys]
    return [*input_flags(fontana), "--rule", rule, "--keys", keys]


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def transactions_for(days, keys):
    return 5 + (keys == "split") + days * 6 + 3


@pytest.mark.slow
def test_the_whole_month(pabill, tmp_path, fontana):
    """With split keys, which take the most gas."""
    assert pabill("run", *flags_for(fontana, "paper", "split"), "--out", tmp_path).status == 0
    assert billed_in(tmp_path) == expected_in(fontana, "paper")
    assert summary_in(tmp_path)["transactions"] == transactions_for(30, "split")
    assert summary_in(tmp_path)["gas"] <= 60_000 * 720


@pytest.mark.parametrize("rule", ["paper", "bounded"])
def test_the_traded_month_in_the_clear(pabill, tmp_path, fontana, rule):
    printed = pabill("preview", *flags_for(fontana, rule, "single"))
    (tmp_path / "statements.csv").write_text(printed.out)
    amounts = {
        row["household"]: Decimal(row["statement"]) for row in rows_in(tmp_path / "statements.csv")
    }
    cycles = price_in_the_clear(community_in(fontana), Rule(rule))
    balance = cents_text(to_cents(sum(cycle.supplier_balance for cycle in cycles)))
    assert amounts | {"supplier": Decimal(balance)} == expected_in(fontana, rule)
    assert ("in 54 of 720 cycles" in printed.err) == (rule == "paper")
    assert ("--rule bounded" in printed.err) == (rule == "paper")


@pytest.mark.parametrize(("rule", "keys"), [("shared", "split"), ("shared-only", "single")])
def test_the_shared_month_in_the_clear(pabill, tmp_path, fontana, rule, keys):
    printed = pabill("preview", *flags_for(fontana, rule, keys))
    (tmp_path / "statements.csv").write_text(printed.out)
    (warning,) = printed.err.splitlines()
    assert "in 40 of the 402 cycles in which any household exports, only one does" in warning
    assert shared_in(tmp_path) == expected_sharing(fontana, rule)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "keys"),
    [("paper", "single"), ("bounded", "single"), ("shared", "split"), ("shared-only", "single")],
)
def test_three_days_under_encryption(pabill, tmp_path, fontana, rule, keys):
    """The network's tests bill them under `bounded` with split keys."""
    flags = [*flags_for(fontana, rule, keys), *THREE_DAYS, "--out", tmp_path]
    assert pabill("run", *flags).status == 0
    assert (tmp_path / "statements.csv").read_text() == pabill("preview", *flags).out
    assert summary_in(tmp_path)["transactions"] == transactions_for(3, keys)
    own = ["--readings", fontana / "readings.csv", "--workings", tmp_path / "workings/home-02.csv"]
    receipt = tmp_path / "receipts" / "home-02.json"
    assert pabill("verify", receipt, "--chain", tmp_path / "chain", *own).status == 0
