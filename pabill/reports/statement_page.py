"""A household's statement, for that household alone."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from pabill.billing.community import HouseholdVolumes, Role
from pabill.billing.outcome import PublicOutcome, Reason, Verdict
from pabill.billing.statements import Statement
from pabill.languages import Language
from pabill.reports.charts import Chart, energy_chart
from pabill.reports.days import local_days
from pabill.reports.presentation import presentation_of
from pabill.reports.rendering import PageRenderer
from pabill.reports.usage import DayUsage, usage_by_day

_MAX_DAY_ROWS = 62
"""A longer period has its table by month. Its chart still shows each day."""


class HouseholdResult(NamedTuple):
    number: int
    statement: Statement
    hashes: Sequence[str]
    """The salted hash of each of its points' final statements."""
    member: HouseholdVolumes | None
    """Its volumes as they were billed, if they are at hand."""


class _EnergyRow(NamedTuple):
    label: str
    imported: int
    exported: int
    estimated: bool


class StatementPages:
    """Does once the work that every household's page needs."""

    def __init__(self, outcome: PublicOutcome, language: Language) -> None:
        self._outcome = outcome
        self._language = language
        self._presentation = presentation_of(outcome.cycles)
        self._renderer = PageRenderer(outcome, language)
        self._days = local_days(outcome.calendar)
        self._outliers = [n for n, cycle in enumerate(outcome.cycles) if cycle.leaves_tariff_range]
        self._fines: defaultdict[int, list[tuple[Verdict, Reason]]] = defaultdict(list)
        for verdict in outcome.verdicts:
            for household, reason in verdict.fines:
                self._fines[household].append((verdict, reason))

    def page(self, result: HouseholdResult, stem: str) -> str:
        """The page of one household, whose files are named `stem`."""
        outcome = self._outcome
        number, statement, hashes, member = result
        member = None if member is None or member.unknown else member
        missed = outcome.missed_readings.get(number, ())
        days = usage_by_day(member, self._days) if member else []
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
            hashes=hashes,
            groups=self._presentation.groups(statement, member),
            traded=member is not None and any(member.traded),
            saving=self._presentation.saving(statement, member) if member else None,
            membership=None if own_cycles == whole_period else own_cycles,
            fines=self._fines[number],
            has_open_reasons=any(reason is Reason.EITHER for _, reason in self._fines[number]),
            absences=len(outcome.absences.get(number, ())),
            missed=_runs(missed),
            filled=_runs(member.filled - member.gaps if member else ()),
            flagged=len(member.estimated - member.gaps) if member else 0,
            outliers=sum(cycle in own_cycles for cycle in outliers),
            by_month=len(days) > _MAX_DAY_ROWS,
            rows=_energy_rows(days, self._language),
            chart=_chart_of(days, self._language) if len(days) > 1 else None,
        )


def _chart_of(days: Sequence[DayUsage], language: Language) -> Chart:
    return energy_chart(
        used=[entry.imported for entry in days],
        given=[entry.exported for entry in days],
        days=[entry.day for entry in days],
        language=language,
    )


def _energy_rows(days: Sequence[DayUsage], language: Language) -> list[_EnergyRow]:
    form = "month" if len(days) > _MAX_DAY_ROWS else "day_without_year"
    rows = []
    for text, group in groupby(days, lambda entry: language.day(entry.day.date, form)):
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


def _runs(cycles: Iterable[int]) -> list[range]:
    runs: list[range] = []
    for cycle in sorted(cycles):
        if runs and runs[-1].stop == cycle:
            runs[-1] = range(runs[-1].start, cycle + 1)
        else:
            runs.append(range(cycle, cycle + 1))
    return runs
