"""Whether a period and its date of issue follow on from what the books hold."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from pabill.billing.community import Calendar
from pabill.errors import InputError
from pabill.invoicing.books import Books, Issue
from pabill.problems import Place, Problem
from pabill.reports.itemised import ItemisedPeriod

_DATE = Place(option="date")
_USUALLY_AHEAD = timedelta(days=31)
_FURTHEST_AHEAD = timedelta(days=366)


def doubts_about_books(
    books: Books, period: ItemisedPeriod, calendar: Calendar
) -> Iterator[Problem]:
    issues = books.issues()
    if not issues:
        if period.period > 0:
            yield Problem(
                "invoicing.new_books", books.place, period=period.period, needs_consent=True
            )
        return
    known = {
        issue.period
        for issue in issues
        if (issue.chain_id, issue.contract) == (period.chain_id, period.contract)
    }
    # A chain that was started afresh can have the old one's id, and then repeats its periods.
    if not known or period.period in known:
        yield Problem(
            "invoicing.another_chain", books.place, period=period.period, needs_consent=True
        )
    elif period.period > max(known) + 1:
        end = max(issue.end for issue in issues)
        if end < calendar.start:
            yield Problem(
                "invoicing.periods_skipped",
                books.place,
                period=period.period,
                in_books=max(known),
                end=datetime.fromtimestamp(end, calendar.zone),
                needs_consent=True,
            )


def refuse_impossible_date(day: date, calendar: Calendar) -> None:
    first_day = calendar.local_time(0).date()
    if day < first_day:
        raise InputError(Problem("invoicing.date_before_supply", _DATE, day=day, first=first_day))
    if _ahead_by(day, calendar) > _FURTHEST_AHEAD:
        raise InputError(Problem("invoicing.date_years_ahead", _DATE, day=day))


def doubts_about_date(day: date, calendar: Calendar, issues: Sequence[Issue]) -> Iterator[Problem]:
    if day < (last_day := _last_day_of(calendar)):
        yield Problem(
            "invoicing.date_within_supply", _DATE, day=day, last=last_day, needs_consent=True
        )
    if _ahead_by(day, calendar) > _USUALLY_AHEAD:
        yield Problem("invoicing.date_ahead", _DATE, day=day, needs_consent=True)
    documents = [document for issue in issues for document in issue.documents]
    if documents and day < documents[-1].date:
        yield Problem(
            "invoicing.date_before_last",
            _DATE,
            day=day,
            number=documents[-1].number,
            its_day=documents[-1].date,
            needs_consent=True,
        )


def _last_day_of(calendar: Calendar) -> date:
    return datetime.fromtimestamp(calendar.end - 1, calendar.zone).date()


def _ahead_by(day: date, calendar: Calendar) -> timedelta:
    """Of the clock, or of the supply if that is later, as it can be in a trial."""
    return day - max(datetime.now().astimezone().date(), _last_day_of(calendar))
