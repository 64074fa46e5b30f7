"""What a run says when it ends."""

import shlex
from pathlib import Path
from urllib.parse import urlsplit

from pabill.billing.outcome import PeriodOutcome
from pabill.billing.statements import Statement
from pabill.billing.units import cents_text, volume_text
from pabill.cli.console import print_table
from pabill.problems.wording import counted
from pabill.reports.names import file_stems
from pabill.reports.presentation import Presentation, presentation_of
from pabill.services.chain import ChainLocation

_MOST_ROWS = 25


def print_summary(
    outcome: PeriodOutcome, folder: Path, chain: ChainLocation, already: bool
) -> None:
    presentation = presentation_of(outcome.cycles)
    households = counted(len(outcome.statements), "household")
    cycles = counted(len(outcome.cycles), "cycle")
    start = f"{outcome.calendar.local_time(0):%Y-%m-%d %H:%M}"
    state = "is already billed" if already else "is billed"
    replaces = "" if outcome.corrects is None else f" It replaces period {outcome.corrects}."
    print(f"Period {outcome.period} {state}: {households}, {cycles} from {start}.{replaces}\n")
    _print_statements(outcome, presentation)
    print()
    print_table(_facts(outcome, presentation, folder), "<<")
    print("\nTry next:")
    for command in _next_commands(outcome, folder, chain):
        print(" ", shlex.join(["pabill", *map(str, command)]))


def _print_statements(outcome: PeriodOutcome, presentation: Presentation) -> None:
    shown = outcome.statements[:_MOST_ROWS]
    if outcome.corrects is None:
        rows = [_statement_row(entry, presentation) for entry in shown]
        table = "statements.csv"
    else:
        rows = [_correction_row(entry) for entry in shown]
        table = "corrections.csv"
    align = "".join("<" if heading in ("household", "role") else ">" for heading in rows[0])
    print_table([tuple(rows[0]), *(tuple(row.values()) for row in rows)], align)
    if more := len(outcome.statements) - len(rows):
        print(f"… and {more:,} more in {table}")


def _statement_row(entry: Statement, presentation: Presentation) -> dict[str, str]:
    return {
        "household": entry.household,
        **presentation.summary_cells(entry),
        "penalties": cents_text(entry.penalties),
        "amount due": cents_text(entry.amount_due),
    }


def _correction_row(entry: Statement) -> dict[str, str]:
    return {
        "household": entry.household,
        "before": cents_text(entry.before or 0),
        "after": cents_text(entry.energy),
        "difference": cents_text(entry.difference or 0),
        "new penalties": cents_text(entry.penalties),
    }


def _facts(
    outcome: PeriodOutcome, presentation: Presentation, folder: Path
) -> list[tuple[str, str]]:
    def money(cents: int) -> str:
        return f"{cents_text(cents)} {outcome.currency}".strip()

    facts = {}
    if presentation.proves_benefit and (benefit := outcome.benefit):
        saved = "" if benefit.saved is None else f", which saved the members {money(benefit.saved)}"
        facts["Shared"] = f"{volume_text(benefit.shared)} kWh{saved}"
    rounding = money(outcome.rounding)
    if presentation.has_supplier:
        facts["Supplier balance"] = f"{money(outcome.supplier_balance)} (rounding {rounding})"
    else:
        facts["Rounding"] = rounding
    facts["Disputes"] = f"{len(outcome.verdicts):,}"
    if fined := {number for verdict in outcome.verdicts for number in verdict.offenders}:
        households = counted(len(fined), "household")
        facts["Disputes"] += f", with {households} fined {money(outcome.penalties)} in all"
    if outcome.absences:
        facts["Silent"] = f"{counted(len(outcome.absences), 'household')}, noted and not fined"
    if missed := sum(map(len, outcome.missed_readings.values())):
        readings = counted(missed, "missing reading")
        facts["Estimated"] = f"{readings}, billed {outcome.rule.without_reading}"
    facts["Contract"] = f"{outcome.contract} on chain {outcome.chain_id}"
    facts["Seal"] = outcome.seal
    if outcome.transactions is not None:
        facts["Cost"] = f"{counted(outcome.transactions, 'transaction')}, {outcome.gas:,} gas"
    facts["Report"] = str(folder / "report.html")
    return list(facts.items())


def _next_commands(
    outcome: PeriodOutcome, folder: Path, chain: ChainLocation
) -> list[list[object]]:
    where: list[object] = ["--chain", chain.folder]
    if chain.rpc is not None:
        parts = urlsplit(chain.rpc)
        may_hold_a_secret = parts.username or parts.path.strip("/") or parts.query
        where = ["--rpc", "URL" if may_hold_a_secret else chain.rpc, "--contract", outcome.contract]
    commands: list[list[object]] = []
    if outcome.verdicts:
        dispute = folder / "disputes" / outcome.verdicts[0].file_name
        commands += [["disputes", folder], ["verify", dispute, *where]]
    stem = file_stems([entry.household for entry in outcome.statements])[0]
    workings = ["--workings", folder / "workings" / f"{stem}.csv"]
    commands.append(["verify", folder / "receipts" / f"{stem}.json", *where, *workings])
    holds_its_chain = outcome.chain_folder == "chain"
    commands.append(["audit", folder] if holds_its_chain else ["audit", folder, *where])
    return commands
