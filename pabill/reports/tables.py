"""The files that other programs read: statements.csv, cycles.csv and summary.json."""

import json
import re
from collections.abc import Iterable, Sequence

from pabill.billing.outcome import PeriodOutcome
from pabill.billing.statements import Statement
from pabill.billing.units import AMOUNT_PLACES, PRICE_PLACES, WH_PLACES, cents_text, decimal_text

SUMMARY_FORMAT = 1

_STATEMENT_COLUMNS = ("household", "role", "statement", "penalties", "amount_due")
_CYCLE_COLUMNS = (
    "timestamp",
    "mode",
    "consumer_deviation_kwh",
    "prosumer_deviation_kwh",
    "consumer_price",
    "prosumer_price",
    "supplier_balance",
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# The csv module leaves semicolons and tabs bare, and many spreadsheets start a new cell there.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def statements_csv(statements: Iterable[Statement]) -> str:
    rows = (
        (
            _text_cell(entry.household),
            entry.role.value,
            cents_text(entry.statement),
            cents_text(entry.penalties),
            cents_text(entry.amount_due),
        )
        for entry in statements
    )
    return _csv(_STATEMENT_COLUMNS, rows)


def cycles_csv(outcome: PeriodOutcome) -> str:
    rows = (
        (
            outcome.calendar.local_time(number).isoformat(),
            cycle.mode.value,
            decimal_text(cycle.total_consumer_deviation, WH_PLACES),
            decimal_text(cycle.total_prosumer_deviation, WH_PLACES),
            decimal_text(cycle.consumer_price, PRICE_PLACES),
            decimal_text(cycle.prosumer_price, PRICE_PLACES),
            decimal_text(cycle.supplier_balance, AMOUNT_PLACES),
        )
        for number, cycle in enumerate(outcome.cycles)
    )
    return _csv(_CYCLE_COLUMNS, rows)


def summary_json(outcome: PeriodOutcome) -> str:
    calendar = outcome.calendar
    summary = {
        "format": SUMMARY_FORMAT,
        "households": len(outcome.statements),
        "cycles": len(outcome.cycles),
        "start": calendar.local_time(0).isoformat(),
        "end": calendar.local_time(calendar.cycles).isoformat(),
        "cycle_seconds": calendar.cycle_seconds,
        "timezone": str(calendar.zone),
        "rule": outcome.rule.value,
        "cycles_outside_tariff_range": sum(cycle.leaves_tariff_range for cycle in outcome.cycles),
        "currency": outcome.currency,
        "supplier_balance": cents_text(outcome.supplier_balance),
        "rounding": cents_text(outcome.rounding),
        "penalty": cents_text(outcome.penalty),
        "penalties": cents_text(outcome.penalties),
        "disputes": len(outcome.verdicts),
        "absences": sum(map(len, outcome.absences.values())),
        "missed_readings": sum(map(len, outcome.missed_readings.values())),
        "transactions": outcome.transactions,
        "gas": outcome.gas,
        "chain_id": outcome.chain_id,
        "contract": outcome.contract,
        "period": outcome.period,
    }
    return json.dumps(summary, indent=2) + "\n"


def _csv(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in (columns, *rows))


def _text_cell(text: str) -> str:
    """Write a user's text so that a spreadsheet shows it and does not run it."""
    if text.startswith(_FORMULA_STARTS):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text
