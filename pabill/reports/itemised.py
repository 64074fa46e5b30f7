"""All that invoices need of a closed period, so that they need no chain: `itemised.json`."""

import json
from fractions import Fraction
from pathlib import Path

import msgspec

from pabill.billing.community import Rule
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.units import AMOUNT_PLACES, CENT_PLACES, Cents, Price, Wh
from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.problems import Place, Problem
from pabill.reports.lines import Group
from pabill.reports.presentation import Presentation, presentation_of

FILE_NAME = "itemised.json"
_FORMAT_VERSION = 1


class EnergyLine(msgspec.Struct, frozen=True):
    label: str
    volume: Wh
    price: Price
    average: bool
    amount: Cents


class PointAmount(msgspec.Struct, frozen=True):
    """Amounts are positive when the household pays."""

    title: str
    total: Cents
    lines: list[EnergyLine]
    """Empty where its volumes are not known."""


class ItemisedHousehold(msgspec.Struct, frozen=True):
    points: list[PointAmount]
    penalties: int
    """Of this period and of all that it replaced."""
    used: int | None
    """Wh taken from other members under sharing, and imported under the other rules."""
    derived: bool
    """Whether its volumes were worked out from its amounts."""
    estimated: bool
    first_cycle: int
    end_cycle: int
    """With `first_cycle`, its membership."""
    meters: list[str]
    differs_from_operator: bool = False
    """Whether the grid operator's files allocate it other shared energy."""


class ItemisedPeriod(msgspec.Struct, frozen=True):
    format: int
    chain_id: int
    contract: str
    period: int
    seal: str
    rule: Rule
    currency: str
    start: int
    cycle_seconds: int
    cycles: int
    timezone: str
    households: dict[str, ItemisedHousehold]


def itemise(outcome: PeriodOutcome) -> ItemisedPeriod:
    calendar = outcome.calendar
    presentation = presentation_of(outcome.cycles)
    flat_price = presentation.flat_price()
    return ItemisedPeriod(
        format=_FORMAT_VERSION,
        chain_id=outcome.chain_id,
        contract=outcome.contract,
        period=outcome.period,
        seal=outcome.seal,
        rule=outcome.rule,
        currency=outcome.currency,
        start=calendar.start,
        cycle_seconds=calendar.cycle_seconds,
        cycles=calendar.cycles,
        timezone=str(calendar.zone),
        households={
            entry.household: _household(outcome, number, presentation, flat_price)
            for number, entry in enumerate(outcome.statements)
        },
    )


def write_itemised(folder: Path, period: ItemisedPeriod) -> None:
    # The standard encoder, since a name that comes from a file's name need not be Unicode.
    text = json.dumps(msgspec.to_builtins(period), separators=(",", ":"))
    write_atomically(folder / FILE_NAME, text.encode(), secret=True)


def read_itemised(folder: Path) -> ItemisedPeriod:
    path = folder / FILE_NAME
    if not (path.is_file() and (folder / "summary.json").is_file()):
        raise InputError(Problem("reports.not_itemised", Place(folder), name=FILE_NAME))
    try:
        period = msgspec.convert(json.loads(path.read_bytes()), ItemisedPeriod)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            Problem("general.unreadable_result", Place(path), cause=str(error))
        ) from error
    if period.format != _FORMAT_VERSION:
        raise InputError(Problem("general.newer_format", Place(path), version=period.format))
    return period


def _household(
    outcome: PeriodOutcome, number: int, presentation: Presentation, flat_price: Price | None
) -> ItemisedHousehold:
    statement = outcome.statements[number]
    member = outcome.volumes.get(statement.household)
    groups = presentation.groups(statement, member)
    if member is None and flat_price:
        points = [_at_flat_price(group, flat_price) for group in groups]
        used: int | None = sum(line.volume for line in points[0].lines)
    else:
        points = [_as_known(group) for group in groups]
        used = presentation.energy_used(statement, member) if member else None
    active = member.active if member else None
    if active is None:
        active = range(outcome.calendar.cycles)
    has_estimates = bool(member and (member.filled or member.estimated))
    return ItemisedHousehold(
        points=points,
        penalties=statement.earlier_penalties + statement.penalties,
        used=used,
        derived=member is None and used is not None,
        estimated=has_estimates or number in outcome.missed_readings,
        first_cycle=active.start,
        end_cycle=active.stop,
        meters=list(member.meters) if member else [],
        differs_from_operator=bool(member and member.differs_from_operator),
    )


def _as_known(group: Group) -> PointAmount:
    lines = [
        EnergyLine(
            label=line.label,
            volume=line.volume,
            price=Price(round(line.price)),
            average=line.average,
            amount=line.amount,
        )
        for line in group.lines
    ]
    return PointAmount(group.title, group.total, lines)


def _at_flat_price(group: Group, price: Price) -> PointAmount:
    """With one price for all shared energy and nothing else billed, an amount gives the volume."""
    is_charge = group.title == "charge"
    cents = group.total if is_charge else -group.total
    volume = Wh(round(Fraction(cents * 10 ** (AMOUNT_PLACES - CENT_PLACES), price)))
    label = "shared_used" if is_charge else "shared_delivered"
    line = EnergyLine(label=label, volume=volume, price=price, average=False, amount=group.total)
    return PointAmount(group.title, group.total, [line] if volume else [])
