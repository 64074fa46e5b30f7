"""Writing a period's reports into the run's folder."""

from collections.abc import Mapping
from pathlib import Path

from pabill.billing.community import Member
from pabill.billing.outcome import PeriodOutcome
from pabill.files import make_private_folder, write_atomically
from pabill.reports.names import file_stems
from pabill.reports.report_page import report_page
from pabill.reports.statement_page import StatementPages
from pabill.reports.tables import cycles_csv, statements_csv, summary_json


def write_reports(
    folder: Path, outcome: PeriodOutcome, members: Mapping[str, Member] | None
) -> None:
    """Write every report. `members` holds, by name, the households whose readings are at hand."""
    _write(folder / "statements.csv", statements_csv(outcome.statements), secret=True)
    _write(folder / "cycles.csv", cycles_csv(outcome))
    _write(folder / "report.html", report_page(outcome))
    _write_statement_pages(folder / "statements", outcome, members or {})
    # Last, so that a folder with a summary has every other report too.
    _write(folder / "summary.json", summary_json(outcome))


def _write_statement_pages(
    folder: Path, outcome: PeriodOutcome, members: Mapping[str, Member]
) -> None:
    make_private_folder(folder)  # its listing alone gives the households' names away
    pages = StatementPages(outcome)
    names = [entry.household for entry in outcome.statements]
    for number, (name, stem) in enumerate(zip(names, file_stems(names), strict=True)):
        page = pages.page(number, stem, members.get(name))
        # A page can be made again, and waiting for the disk would take longer than making it.
        _write(folder / f"{stem}.html", page, secret=True, durable=False)


def _write(path: Path, text: str, *, secret: bool = False, durable: bool = True) -> None:
    # A name taken from a file's name can hold bytes that are not text.
    write_atomically(path, text.encode(errors="backslashreplace"), secret=secret, durable=durable)
