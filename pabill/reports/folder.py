"""Writing a period's reports into the run's folder."""

from collections.abc import Sequence
from pathlib import Path

from pabill.billing.outcome import PeriodOutcome, PublicOutcome
from pabill.files import make_private_folder, write_atomically
from pabill.languages import DEFAULT_LANGUAGE, language_named
from pabill.reports.itemised import itemise, write_itemised
from pabill.reports.names import file_stems
from pabill.reports.report_page import report_page
from pabill.reports.statement_page import HouseholdResult, StatementPages
from pabill.reports.tables import (
    corrections_csv,
    cycle_times,
    cycles_csv,
    statements_csv,
    summary_json,
    workings_csv,
)


def write_reports(
    folder: Path,
    outcome: PeriodOutcome,
    language: str = DEFAULT_LANGUAGE,
) -> None:
    statements = outcome.statements
    _write(folder / "statements.csv", statements_csv(statements), secret=True)
    if any(entry.before is not None for entry in statements):
        corrections = corrections_csv([*statements, *outcome.left_out])
        _write(folder / "corrections.csv", corrections, secret=True)
    _write(folder / "cycles.csv", cycles_csv(outcome))
    _write(folder / "report.html", report_page(outcome, language_named(language)))
    results = [
        HouseholdResult(n, entry, outcome.statement_hashes[n], outcome.volumes.get(entry.household))
        for n, entry in enumerate(statements)
    ]
    names = [entry.household for entry in statements]
    write_household_files(folder, outcome, names, results, language)
    write_itemised(folder, itemise(outcome))
    # Last, so that a folder with a summary has every other report too.
    _write(folder / "summary.json", summary_json(outcome))


def write_household_files(
    folder: Path,
    outcome: PublicOutcome,
    names: Sequence[str],
    results: Sequence[HouseholdResult],
    language: str,
) -> None:
    """Each one's statement page, and its workings if its readings are at hand."""
    pages = StatementPages(outcome, language_named(language))
    stems = file_stems(names)
    times = cycle_times(outcome.calendar)
    for result in results:
        stem = stems[result.number]
        files = {folder / "statements" / f"{stem}.html": pages.page(result, stem)}
        if result.member:
            workings = workings_csv(result.member, outcome.cycles, times)
            files[folder / "workings" / f"{stem}.csv"] = workings
        for path, text in files.items():
            make_private_folder(path.parent)  # its listing alone gives the households' names away
            # They can be made again, and waiting for the disk would take longer than making them.
            _write(path, text, secret=True, durable=False)


def _write(path: Path, text: str, *, secret: bool = False, durable: bool = True) -> None:
    # A name taken from a file's name can hold bytes that are not text.
    write_atomically(path, text.encode(errors="backslashreplace"), secret=secret, durable=durable)
