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
from pabill.reports.lines import Group, groups_of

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
    prices = {cycle.prices.p2p for cycle in outcome.cycles}
    flat_price = min(prices) if len(prices) == 1 and outcome.rule is Rule.SHARED_ONLY else None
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
            entry.household: _household(outcome, number, flat_price)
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


def _household(outcome: PeriodOutcome, number: int, flat_price: Price | None) -> ItemisedHousehold:
    entry = outcome.statements[number]
    member = outcome.volumes.get(entry.household)
    groups = groups_of(entry, member, outcome.cycles)
    used: int | None = None
    points = list(map(_as_known, groups))
    if member:
        used = entry.shared_in if outcome.rule.shares else sum(member.flows[0])
    elif flat_price:
        points = [_at_flat_price(group, flat_price) for group in groups]
        used = sum(line.volume for line in points[0].lines)
    active = (
        range(outcome.calendar.cycles) if not member or member.active is None else member.active
    )
    return ItemisedHousehold(
        points,
        entry.earlier_penalties + entry.penalties,
        used,
        derived=member is None and used is not None,
        estimated=number in outcome.missed_readings
        or bool(member and (member.filled or member.estimated)),
        first_cycle=active.start,
        end_cycle=active.stop,
        meters=list(member.meters if member else ()),
    )


def _as_known(group: Group) -> PointAmount:
    lines = [
        EnergyLine(line.label, line.volume, Price(round(line.price)), line.average, line.amount)
        for line in group.lines
    ]
    return PointAmount(group.title, group.total, lines)


def _at_flat_price(group: Group, price: Price) -> PointAmount:
    """With one price for all shared energy and nothing else billed, an amount gives the volume."""
    label, sign = ("shared_used", 1) if group.title == "charge" else ("shared_delivered", -1)
    volume = Wh(round(Fraction(sign * group.total * 10 ** (AMOUNT_PLACES - CENT_PLACES), price)))
    lines = [EnergyLine(label, volume, price, False, group.total)] * bool(volume)
    return PointAmount(group.title, group.total, lines)
