"""Checking that every cell of a household's workings follows from its volumes and the chain."""

from collections.abc import Sequence
from decimal import Decimal

from pabill.billing.community import Calendar, HouseholdVolumes, Metered, Note
from pabill.billing.points import Unread, member_from, without_readings
from pabill.billing.pricing import CyclePricing
from pabill.billing.units import WH_PLACES, decimal_text, whole_units
from pabill.billing.workings import WrittenRow, columns_for, metered_columns, workings_of
from pabill.errors import VerificationError
from pabill.paper.audit.bases import basis_of
from pabill.paper.audit.checks import require
from pabill.paper.record.proof_files import Receipt


def member_in(
    rows: Sequence[WrittenRow],
    receipt: Receipt,
    calendar: Calendar,
    cycles: Sequence[CyclePricing],
    unread: Unread,
) -> HouseholdVolumes:
    """The household as the workings have it, if they are true to its volumes and to the chain."""
    rule = cycles[0].rule
    traded_column = basis_of(rule).traded_column
    rows = sorted(rows, key=lambda row: row.start)
    require(
        [row.start for row in rows]
        == list(range(calendar.start, calendar.end, calendar.cycle_seconds)),
        f"they lack one row for each of the {calendar.cycles:,} cycles from {calendar.dates}",
    )
    readings, traded = [], []
    for row in rows:
        unknown = all(cell is None for cell in row.cells.values())
        volumes = [0 if unknown else _volume(row, title) for title in metered_columns(rule)]
        readings.append(Metered(volumes, _note(row, unknown, any(volumes))))
        traded.append(_volume(row, traded_column) if traded_column and not unknown else 0)
    member = member_from(receipt.household, receipt.role, rule, readings, traded)
    member = without_readings(member, rule, unread)
    for row, right in zip(rows, workings_of(member, cycles), strict=True):
        for (title, places), units in zip(columns_for(rule).items(), right, strict=True):
            text = "blank" if units is None else decimal_text(units, places)
            cell = row.cells[title]
            require(
                cell == (None if units is None else Decimal(text)),
                f"{row.place}: {title} is {text} by the chain and that row's volumes, "
                f"not {'blank' if cell is None else cell}",
            )
    return member


def _volume(row: WrittenRow, title: str) -> int:
    cell = row.cells[title]
    if cell is None:
        raise VerificationError(f"{row.place}: {title} is blank")
    try:
        return whole_units(cell, WH_PLACES)
    except ValueError as error:
        raise VerificationError(f"{row.place}: {title} {error}") from None


def _note(row: WrittenRow, unknown: bool, billed: bool) -> Note:
    """Only the chain can say that a reading is missing, and whoever is billed is a member."""
    if unknown:
        return Note.UNKNOWN
    return Note.NO_MEMBER if row.note == Note.NO_MEMBER and not billed else Note.MEASURED
