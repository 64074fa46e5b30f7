"""The files that other programs read: the CSV tables and summary.json."""

import json
import re
from collections.abc import Iterable, Sequence

from pabill.billing.community import Calendar, HouseholdVolumes
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.pricing import CyclePricing
from pabill.billing.statements import Statement
from pabill.billing.units import (
    AMOUNT_PLACES,
    CENT_PLACES,
    PRICE_PLACES,
    WH_PLACES,
    cents_text,
    decimal_text,
)
from pabill.billing.workings import columns_for, workings_of
from pabill.reports.presentation import presentation_of

SUMMARY_FORMAT = 1

_STATEMENT_COLUMNS = ("household", "role", "statement", "penalties", "amount_due")
_SHARING_COLUMNS = ("shared_in_kwh", "shared_out_kwh", "charge", "credit")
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


def statements_csv(statements: Sequence[Statement]) -> str:
    has_charges = any(entry.charge is not None for entry in statements)

    def row(entry: Statement) -> list[str]:
        cells = [_text_cell(entry.household), entry.role.value]
        cells += map(cents_text, (entry.statement, entry.penalties, entry.amount_due))
        if has_charges:
            cells += [_number(volume, WH_PLACES) for volume in (entry.shared_in, entry.shared_out)]
            cells += [_number(cents, CENT_PLACES) for cents in (entry.charge, entry.credit)]
        return cells

    columns = _STATEMENT_COLUMNS + _SHARING_COLUMNS if has_charges else _STATEMENT_COLUMNS
    return _csv(columns, map(row, statements))


def corrections_csv(statements: Iterable[Statement]) -> str:
    def row(entry: Statement) -> list[str]:
        amounts = (entry.before, entry.energy, entry.difference)
        return [_text_cell(entry.household), *(_number(cents, CENT_PLACES) for cents in amounts)]

    return _csv(("household", "before", "after", "difference"), map(row, statements))


def workings_csv(
    member: HouseholdVolumes, cycles: Sequence[CyclePricing], times: Sequence[str]
) -> str:
    """`times` holds the start of each cycle, as `cycle_times` writes it."""
    columns = columns_for(cycles[0].rule)
    rows = (
        (times[cycle], *map(_number, row, columns.values()), member.note(cycle))
        for cycle, row in enumerate(workings_of(member, cycles))
    )
    return _csv(("timestamp", *columns, "note"), rows)


def cycle_times(calendar: Calendar) -> list[str]:
    return [calendar.local_time(cycle).isoformat() for cycle in range(calendar.cycles)]


def cycles_csv(outcome: PeriodOutcome) -> str:
    rows = (
        (
            time,
            cycle.mode.value,
            decimal_text(cycle.total_consumer_deviation, WH_PLACES),
            decimal_text(cycle.total_prosumer_deviation, WH_PLACES),
            decimal_text(cycle.consumer_price, PRICE_PLACES),
            decimal_text(cycle.prosumer_price, PRICE_PLACES),
            decimal_text(cycle.supplier_balance, AMOUNT_PLACES),
        )
        for time, cycle in zip(cycle_times(outcome.calendar), outcome.cycles, strict=True)
    )
    return _csv(_CYCLE_COLUMNS, rows)


def summary_json(outcome: PeriodOutcome) -> str:
    calendar = outcome.calendar
    summary: dict[str, object] = {
        "format": SUMMARY_FORMAT,
        "households": len(outcome.statements),
        "cycles": len(outcome.cycles),
        "start": calendar.local_time(0).isoformat(),
        "end": calendar.local_time(calendar.cycles).isoformat(),
        "cycle_seconds": calendar.cycle_seconds,
        "timezone": str(calendar.zone),
        "rule": outcome.rule.flag,
        "anchor": outcome.anchor,
        "keys": outcome.keys,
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
        "corrects": outcome.corrects,
        "seal": outcome.seal,
    }
    summary |= presentation_of(outcome.cycles).summary_fields()
    return json.dumps(summary, indent=2) + "\n"


def _number(units: int | None, places: int) -> str:
    return "" if units is None else decimal_text(units, places)


def _csv(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in (columns, *rows))


def _text_cell(text: str) -> str:
    """Write a user's text so that a spreadsheet shows it and does not run it."""
    if text.startswith(_FORMULA_STARTS):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text
