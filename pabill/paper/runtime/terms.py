"""From a community and options to a period's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pabill.billing.community import Calendar, Role
from pabill.billing.options import KEY_BITS, Options
from pabill.billing.points import Points
from pabill.billing.units import cents_text
from pabill.errors import InputError
from pabill.paper.contract.structs import RULES, Terms
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, REFEREE, SUPPLIER, Party
from pabill.problems import Place, Problem

APPOINTED = (REFEREE, SUPPLIER, PLATFORM, GATEWAY)
"""The parties whose accounts the terms name."""

_DAY_SECONDS = 86_400
MOST_POINT_CYCLES = 125_000
"""In a span. A process that plays every party holds about 20 kB for each."""


def terms_for(
    calendar: Calendar,
    roles: Sequence[Role],
    options: Options,
    accounts: Mapping[Party, bytes],
    corrects: int | None = None,
) -> Terms:
    if calendar.start < 0:
        raise InputError(Problem("runtime.before_1970", Place(option="start")))
    points = len(Points(roles, options.billing_rule))
    return Terms(
        start=calendar.start,
        cycle_seconds=calendar.cycle_seconds,
        cycles=calendar.cycles,
        households=len(roles),
        points=points,
        batch_size=1 if options.anchor == "each" else points,
        span_cycles=_day_span(calendar, points) if options.anchor == "day" and points > 1 else 1,
        key_bits=options.key_bits,
        rule_number=RULES.index(options.billing_rule),
        zero_test=options.check == "zero-test",
        split=options.keys == "split",
        quorum=options.counted_quorum or 0,
        correction=corrects is not None,
        corrects=corrects or 0,
        penalty_cents=options.penalty_cents,
        currency=options.currency.encode().ljust(16, b"\0"),
        referee=accounts[REFEREE],
        supplier=accounts[SUPPLIER],
        platform=accounts[PLATFORM],
        gateway=accounts[GATEWAY],
    )


def options_in(terms: Terms) -> Options:
    """The options that give these terms, which a correction keeps unless it is told otherwise."""
    return replace(
        Options.for_rule(terms.rule),
        anchor=anchor_of(terms),
        keys=keys_of(terms),
        quorum=terms.quorum or None,
        check="zero-test" if terms.zero_test else "bytes",
        penalty=cents_text(terms.penalty_cents),
        key_bits=terms.key_bits if terms.key_bits in KEY_BITS else Options.key_bits,
        currency=terms.currency_text,
    )


def keys_of(terms: Terms) -> str:
    return "split" if terms.split else "single"


def anchor_of(terms: Terms) -> str:
    if terms.span_cycles > 1:
        return "day"
    return "each" if terms.batch_size < terms.points else "batch"


def _day_span(calendar: Calendar, points: int) -> int:
    """A day's cycles, or the longest even part of a day that fits in memory."""
    day = max(_DAY_SECONDS // calendar.cycle_seconds, 1)
    fitting = range(1, min(day, MOST_POINT_CYCLES // points) + 1)
    return max((cycles for cycles in fitting if day % cycles == 0), default=1)
