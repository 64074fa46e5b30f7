"""Numbers, dates and verdicts as the pages word them."""

from datetime import date, datetime, time, timedelta
from fractions import Fraction

from pabill.billing.community import SIDES, Calendar
from pabill.billing.outcome import PublicOutcome, Verdict
from pabill.billing.points import Points
from pabill.billing.units import PRICE_PLACES, decimal_text


def rough_kwh(volume: int) -> str:
    """For a headline: whole kWh, or tenths of a few."""
    return (
        f"{round(Fraction(volume, 1000)):,}"
        if volume >= 100_000
        else decimal_text(Fraction(volume, 100), 1)
    )


def price(millionths: int | Fraction) -> str:
    """A price to four places, which is as fine as tariffs are quoted."""
    return decimal_text(Fraction(millionths, 10 ** (PRICE_PLACES - 4)), 4)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def share(part: int, whole: int) -> str:
    """A percentage that rounds neither some to none nor most to all."""
    percent = round(Fraction(100 * part, whole))
    if percent == 0 < part:
        return "under 1%"
    if percent == 100 and part < whole:
        return "over 99%"
    return f"{percent}%"


def day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def moment(when: datetime) -> str:
    return f"{day(when)}, {when:%H:%M}"


def span(calendar: Calendar, cycles: range) -> str:
    """The dates of some cycles, with times of day unless they fill whole days."""
    start, end = calendar.local_time(cycles.start), calendar.local_time(cycles.stop)
    if start.time() != time.min or end.time() != time.min:
        until = f"{end:%H:%M}" if end.date() == start.date() else moment(end)
        return f"{moment(start)} to {until}"
    first, last = start.date(), end.date() - timedelta(days=1)
    if first == last:
        return day(first)
    if (first.year, first.month) == (last.year, last.month):
        return f"{first.day} to {day(last)}"
    return f"{day(first)} to {day(last)}"


def cycle_length(calendar: Calendar) -> str:
    for unit, seconds in (("hour", 3600), ("minute", 60)):
        if calendar.cycle_seconds % seconds == 0:
            return counted(calendar.cycle_seconds // seconds, unit)
    return counted(calendar.cycle_seconds, "second")


def disputed_value(points: Points, verdict: Verdict, reader: int | None = None) -> str:
    if verdict.step == "total":
        return f"the {SIDES[verdict.subject]}s’ total"
    owner, value = points.owners[verdict.subject], verdict.step
    if flow := points.flow(verdict.subject):
        value = f"{flow} {'volume' if value == 'deviation' else 'amount'}"
    return f"your own {value}" if owner == reader else f"the {value} of household {owner}"


def ruling(verdict: Verdict) -> str:
    def fined(household: int) -> str:
        offences = verdict.offenders.count(household)
        return f"{household} ({offences} offences)" if offences > 1 else str(household)

    households = [fined(household) for household in sorted(set(verdict.offenders))]
    if not households:
        return "Nobody fined"
    if len(households) == 1:
        return f"Household {households[0]} fined"
    return f"Households {', '.join(households[:-1])} and {households[-1]} fined"


def chain_options(outcome: PublicOutcome) -> str:
    """How a verifier names the chain. A node's URL may hold a secret, so it is never known here."""
    if outcome.chain_folder is None:
        return f"--rpc URL --contract {outcome.contract}"
    return f"--chain {outcome.chain_folder}"
