import csv
import io
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from pabill.billing.community import HouseholdVolumes, Role
from pabill.billing.outcome import Verdict
from pabill.billing.statements import Statement
from pabill.reports.tables import cycles_csv, statements_csv, summary_json
from tests.reports.outcomes import CONTRACT, bill, community_of, random_community

SCALE = Verdict(2, "deviation", 4, [4], "one.json")


def first_cell(name, delimiter=","):
    table = statements_csv([Statement(name, Role.CONSUMER, 0, 0)])
    _, row = csv.reader(io.StringIO(table, newline=""), delimiter=delimiter)
    return row[0]


def test_amount_due_is_positive_when_the_household_pays(six_hours):
    assert statements_csv(bill(six_hours, verdicts=[SCALE]).statements) == (
        "household,role,statement,penalties,amount_due\n"
        "c1,consumer,2.60,0.00,2.60\n"
        "c2,consumer,1.00,0.00,1.00\n"
        "c3,consumer,2.85,0.00,2.85\n"
        "p1,prosumer,-2.48,0.00,2.48\n"
        "p2,prosumer,8.24,1.00,-7.24\n"
    )


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1"])
def test_a_name_that_reads_as_a_formula_gets_an_apostrophe(name):
    assert first_cell(name) == "'" + name


@pytest.mark.parametrize("name", ["a,b", 'the "mill"', "a\nb", "a\rb", "Zoë", "<script>", "a=1"])
def test_any_other_name_is_read_back_unchanged(name):
    assert first_cell(name) == name


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_a_name_starts_no_new_cell_where_the_separator_is_not_a_comma(delimiter):
    assert first_cell(f"a{delimiter}=1+1", delimiter).startswith(f"a{delimiter}=1+1")


def test_a_cycle_keeps_a_balance_far_below_a_cent():
    community = community_of(
        HouseholdVolumes("c", Role.CONSUMER, [2, -1], [0, 0]),
        HouseholdVolumes("p", Role.PROSUMER, [3, -8], [0, 0]),
    )
    assert cycles_csv(bill(community)).splitlines() == [
        "timestamp,mode,consumer_deviation_kwh,prosumer_deviation_kwh,"
        "consumer_price,prosumer_price,supplier_balance",
        "2026-06-01T00:00:00+00:00,surplus,0.002,0.003,0.200000,0.166667,-0.000100000",
        "2026-06-01T01:00:00+00:00,shortage,-0.001,-0.008,0.300000,0.300000,0.002100000",
    ]


def test_offsets_tell_the_repeated_autumn_hour_apart():
    zone = ZoneInfo("Europe/Vienna")
    start = int(datetime(2026, 10, 25, 2, tzinfo=zone).timestamp())
    table = cycles_csv(bill(random_community(["c", "p"], 2, start=start, zone=zone)))
    stamps = [row["timestamp"] for row in csv.DictReader(io.StringIO(table))]
    assert stamps == ["2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"]


def test_the_summary_has_counts_as_numbers_and_amounts_as_strings(six_hours):
    outcome = bill(six_hours, verdicts=[SCALE], absences={0: [1, 2]}, missed_readings={3: [5]})
    assert json.loads(summary_json(outcome)) == {
        "format": 1,
        "households": 5,
        "cycles": 6,
        "start": "2026-06-01T10:00:00+00:00",
        "end": "2026-06-01T16:00:00+00:00",
        "cycle_seconds": 3600,
        "timezone": "UTC",
        "rule": "paper",
        "anchor": "day",
        "keys": "single",
        "seal": "-".join(["SEAL"] * 8),
        "cycles_outside_tariff_range": 2,
        "currency": "EUR",
        "supplier_balance": "0.69",
        "rounding": "0.00",
        "penalty": "1.00",
        "penalties": "1.00",
        "disputes": 1,
        "absences": 2,
        "missed_readings": 1,
        "transactions": 41,
        "gas": 5_200_000,
        "chain_id": 1337,
        "contract": CONTRACT,
        "period": 3,
        "corrects": None,
    }
