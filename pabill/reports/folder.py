"""Writing a period's reports into the run's folder."""

from collections.abc import Mapping
from pathlib import Path

from pabill.billing.community import Member
from pabill.billing.outcome import PeriodOutcome
from pabill.files import write_atomically
from pabill.reports.tables import cycles_csv, statements_csv, summary_json


def write_reports(
    folder: Path, outcome: PeriodOutcome, members: Mapping[str, Member] | None
) -> None:
    """Write every report. `members` holds, by name, the households whose readings are at hand."""
    write_atomically(
        folder / "statements.csv", statements_csv(outcome.statements).encode(), secret=True
    )
    write_atomically(folder / "cycles.csv", cycles_csv(outcome).encode())
    write_atomically(folder / "summary.json", summary_json(outcome).encode())
