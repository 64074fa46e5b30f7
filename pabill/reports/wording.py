"""Numbers, dates and verdicts as the pages word them."""

from datetime import time, timedelta
from fractions import Fraction

from pabill.billing.community import SIDES, Calendar
from pabill.billing.outcome import PublicOutcome, Verdict
from pabill.billing.points import Points
from pabill.billing.units import PRICE_PLACES, decimal_text
from pabill.languages import Language


def rough_kwh(volume: int, language: Language) -> str:
    """For a headline: whole kWh, or tenths of a few."""
    if volume >= 100_000:
        return language.grouped(round(Fraction(volume, 1000)))
    return language.decimal(decimal_text(Fraction(volume, 100), 1))


def rough_price(millionths: int | Fraction, language: Language) -> str:
    """To four places, which is as fine as tariffs are quoted."""
    return language.decimal(decimal_text(Fraction(millionths, 10 ** (PRICE_PLACES - 4)), 4))


def share(part: int, whole: int, language: Language) -> str:
    """A percentage that rounds neither some to none nor most to all."""
    percent = round(Fraction(100 * part, whole))
    if percent == 0 < part:
        return language.text("figure.under_percent", number=1)
    if percent == 100 and part < whole:
        return language.text("figure.over_percent", number=99)
    return language.text("figure.percent", number=percent)


def span(calendar: Calendar, cycles: range, language: Language) -> str:
    """The dates of some cycles, with times of day unless they fill whole days."""
    start, end = calendar.local_time(cycles.start), calendar.local_time(cycles.stop)
    if start.time() != time.min or end.time() != time.min:
        until = f"{end:%H:%M}" if end.date() == start.date() else language.moment(end)
        return language.text("forms.span", first=language.moment(start), last=until)
    first, last = start.date(), end.date() - timedelta(days=1)
    if first == last:
        return language.day(first)
    in_one_month = (first.year, first.month) == (last.year, last.month)
    since = language.day(first, "day_without_month" if in_one_month else "day")
    return language.text("forms.span", first=since, last=language.day(last))


def cycle_length(calendar: Calendar, language: Language) -> str:
    units = (("hours", 3600), ("minutes", 60), ("seconds", 1))
    unit, seconds = next(each for each in units if calendar.cycle_seconds % each[1] == 0)
    return language.text(f"forms.{unit}", calendar.cycle_seconds // seconds)


def disputed_value(
    language: Language, points: Points, verdict: Verdict, reader: int | None = None
) -> str:
    if verdict.step == "total":
        return language.text(f"dispute.{SIDES[verdict.subject]}_total")
    owner, name = points.owners[verdict.subject], f"{points.flow(verdict.subject)}_{verdict.step}"
    value = language.text(f"dispute.{name.lstrip('_')}")
    return language.text(
        f"dispute.{'own' if owner == reader else 'others'}", value=value, number=owner
    )


def as_opening(text: str) -> str:
    """With a capital first letter. Unlike `capitalize`, it leaves German nouns their own."""
    return text[:1].upper() + text[1:]


def chain_options(outcome: PublicOutcome) -> str:
    """How a verifier names the chain. A node's URL may hold a secret, so it is never known here."""
    if outcome.chain_folder is None:
        return f"--rpc URL --contract {outcome.contract}"
    return f"--chain {outcome.chain_folder}"
