"""The community's report, which holds nothing of any one household."""

from collections import Counter
from dataclasses import dataclass

from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.outcome import PeriodOutcome, Reason
from pabill.billing.pricing import CyclePricing, Mode
from pabill.billing.units import Cents, to_cents
from pabill.languages import Language
from pabill.reports.charts import PeriodCharts
from pabill.reports.days import local_days
from pabill.reports.hour_charts import HourCharts
from pabill.reports.rendering import PageRenderer

MAX_LISTED_DISPUTES = 5_000
"""More rows than this make a browser slow; `pabill disputes` lists them all."""


@dataclass(frozen=True)
class _Conduct:
    """What the chain records against one household."""

    number: int
    offences: int
    absences: int
    missed_readings: int


@dataclass(frozen=True)
class _Outlier:
    number: int
    cycle: CyclePricing


def report_page(outcome: PeriodOutcome, language: Language) -> str:
    cycles = outcome.cycles
    shortfalls = [c.total_consumer_deviation - c.total_prosumer_deviation for c in cycles]
    modes = Counter(cycle.mode for cycle in cycles)
    sold = to_cents(sum(c.supplier_balance for c in cycles if c.mode is Mode.SHORTAGE))
    balance = outcome.supplier_balance
    sides = Counter(outcome.points.sides)
    days = local_days(outcome.calendar)
    listed = outcome.verdicts[:MAX_LISTED_DISPUTES]
    return PageRenderer(outcome, language).render(
        "report.html",
        roles=Counter(outcome.roles),
        small_sides={side: size for side, size in sides.items() if size < SMALLEST_PRIVATE_SIDE},
        benefit=outcome.benefit,
        households=len(outcome.statements),
        cycles=len(cycles),
        modes={mode.value: modes[mode] for mode in Mode},
        charts=PeriodCharts(outcome, days, language),
        hours=HourCharts(outcome, language),
        charged=outcome.charged,
        credited=outcome.credited,
        shortage_volume=sum(volume for volume in shortfalls if volume > 0),
        surplus_volume=-sum(volume for volume in shortfalls if volume < 0),
        shortage_amount=sold,
        # Taken as the remainder, so that the printed lines add up to the printed balance.
        surplus_amount=Cents(balance - sold),
        supplier_balance=balance,
        rounding=outcome.rounding,
        penalties=outcome.penalties,
        outliers=_outliers(outcome),
        disputes=len(outcome.verdicts),
        verdicts=listed,
        has_open_reasons=any(
            fine.reason is Reason.EITHER for each in listed for fine in each.fines
        ),
        conduct=_conduct(outcome),
        transactions=outcome.transactions,
        gas=outcome.gas,
    )


def _outliers(outcome: PeriodOutcome) -> list[_Outlier]:
    """The cycles that left the tariff range, farthest first."""
    outliers = [
        _Outlier(number, cycle)
        for number, cycle in enumerate(outcome.cycles)
        if cycle.leaves_tariff_range
    ]
    return sorted(outliers, key=lambda o: -abs(o.cycle.prosumer_price - o.cycle.prices.p2p))


def _conduct(outcome: PeriodOutcome) -> list[_Conduct]:
    offences = Counter(number for verdict in outcome.verdicts for number in verdict.offenders)
    return [
        _Conduct(
            number,
            offences[number],
            len(outcome.absences.get(number, ())),
            len(outcome.missed_readings.get(number, ())),
        )
        for number in sorted({*offences, *outcome.absences, *outcome.missed_readings})
    ]
