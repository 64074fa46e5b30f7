"""A household's statement, for that household alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from pabill.billing.community import Member, Role
from pabill.billing.outcome import PeriodOutcome, Verdict
from pabill.reports.axes import day_ticks
from pabill.reports.charts import energy_chart
from pabill.reports.days import local_days
from pabill.reports.rendering import PageRenderer
from pabill.reports.usage import DayUsage, UsageCalculator

_MAX_DAY_ROWS = 62
"""A longer period has its table by month. Its chart still shows each day."""


class _EnergyRow(NamedTuple):
    label: str
    imported: int
    exported: int
    estimated: bool


class StatementPages:
    """Does once the work that every household's page needs."""

    def __init__(self, outcome: PeriodOutcome) -> None:
        self._outcome = outcome
        self._renderer = PageRenderer(outcome)
        self._calculator = UsageCalculator(outcome.cycles, local_days(outcome.calendar))
        self._outliers = [n for n, cycle in enumerate(outcome.cycles) if cycle.leaves_tariff_range]
        self._fines: defaultdict[int, list[Verdict]] = defaultdict(list)
        for verdict in outcome.verdicts:
            for offender in set(verdict.offenders):
                self._fines[offender].append(verdict)

    def page(self, number: int, stem: str, member: Member | None) -> str:
        """The page of the household with this roster number, whose files are named `stem`."""
        outcome = self._outcome
        statement = outcome.statements[number]
        missed = {*outcome.missed_readings.get(number, ()), *(member.gaps if member else ())}
        usage = self._calculator.usage_of(member, missed) if member else None
        days = usage.days if usage else ()
        active = member.active if member else None
        whole_period = range(outcome.calendar.cycles)
        own_cycles = whole_period if active is None else active
        # Only the prosumers' price is ever blended beyond the tariffs.
        outliers = self._outliers if statement.role is Role.PROSUMER else ()
        return self._renderer.render(
            "statement.html",
            number=number,
            stem=stem,
            statement=statement,
            statement_hash=outcome.statement_hashes[number],
            energy_cost=statement.role.sign * statement.statement,
            membership=None if own_cycles == whole_period else own_cycles,
            fines=self._fines[number],
            absences=len(outcome.absences.get(number, ())),
            missed=len(missed),
            missed_spans=_runs(missed),
            flagged=len(member.estimated - missed) if member else 0,
            outliers=sum(cycle in own_cycles for cycle in outliers),
            usage=usage,
            by_month=len(days) > _MAX_DAY_ROWS,
            rows=_energy_rows(days),
            chart=energy_chart(
                [entry.imported for entry in days],
                [entry.exported for entry in days],
                day_ticks([entry.day for entry in days]),
            )
            if len(days) > 1
            else None,
        )


def _energy_rows(days: Sequence[DayUsage]) -> list[_EnergyRow]:
    label = _month_label if len(days) > _MAX_DAY_ROWS else _day_label
    rows = []
    for text, group in groupby(days, label):
        part = list(group)
        rows.append(
            _EnergyRow(
                text,
                sum(entry.imported for entry in part),
                sum(entry.exported for entry in part),
                any(entry.estimated for entry in part),
            )
        )
    return rows


def _day_label(entry: DayUsage) -> str:
    return f"{entry.day.date.day} {entry.day.date:%b}"


def _month_label(entry: DayUsage) -> str:
    return f"{entry.day.date:%b %Y}"


def _runs(cycles: Iterable[int]) -> list[range]:
    runs: list[range] = []
    for cycle in sorted(cycles):
        if runs and runs[-1].stop == cycle:
            runs[-1] = range(runs[-1].start, cycle + 1)
        else:
            runs.append(range(cycle, cycle + 1))
    return runs
