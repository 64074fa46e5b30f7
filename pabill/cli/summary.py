"""What a run says when it ends."""

import shlex
from pathlib import Path
from urllib.parse import urlsplit

from pabill.billing.outcome import PeriodOutcome
from pabill.billing.units import cents_text
from pabill.cli.console import counted, print_table
from pabill.ledger.location import ChainLocation
from pabill.reports.names import file_stems

_MOST_ROWS = 25


def print_summary(
    outcome: PeriodOutcome, folder: Path, chain: ChainLocation, already: bool
) -> None:
    size = (
        f"{counted(len(outcome.statements), 'household')}, {counted(len(outcome.cycles), 'cycle')}"
    )
    start = f"{outcome.calendar.local_time(0):%Y-%m-%d %H:%M}"
    state = "is already billed" if already else "is billed"
    print(f"Period {outcome.period} {state}: {size} from {start}.\n")
    _print_statements(outcome)
    print()
    print_table(_facts(outcome, folder), "<<")
    print("\nTry next:")
    for command in _next_commands(outcome, folder, chain):
        print(" ", shlex.join(["pabill", *map(str, command)]))


def _print_statements(outcome: PeriodOutcome) -> None:
    rows = [
        (s.household, s.role, *map(cents_text, (s.statement, s.penalties, s.amount_due)))
        for s in outcome.statements[:_MOST_ROWS]
    ]
    print_table([("household", "role", "statement", "penalties", "amount due"), *rows], "<<>>>")
    if more := len(outcome.statements) - len(rows):
        print(f"… and {more:,} more in statements.csv")


def _facts(outcome: PeriodOutcome, folder: Path) -> list[tuple[str, str]]:
    def money(cents: int) -> str:
        return f"{cents_text(cents)} {outcome.currency}".strip()

    fined = {number for verdict in outcome.verdicts for number in verdict.offenders}
    disputes = f"{len(outcome.verdicts):,}"
    if fined:
        disputes += (
            f", with {counted(len(fined), 'household')} fined {money(outcome.penalties)} in all"
        )
    facts = [
        (
            "Supplier balance",
            f"{money(outcome.supplier_balance)} (rounding {money(outcome.rounding)})",
        ),
        ("Disputes", disputes),
    ]
    if outcome.absences:
        facts.append(
            ("Silent", f"{counted(len(outcome.absences), 'household')}, noted and not fined")
        )
    if missed := sum(map(len, outcome.missed_readings.values())):
        facts.append(("Estimated", f"{counted(missed, 'missing reading')}, billed as traded"))
    facts.append(("Contract", f"{outcome.contract} on chain {outcome.chain_id}"))
    if outcome.transactions is not None:
        facts.append(
            ("Cost", f"{counted(outcome.transactions, 'transaction')}, {outcome.gas:,} gas")
        )
    return [*facts, ("Report", str(folder / "report.html"))]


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
    return [
        *commands,
        ["verify", folder / "receipts" / f"{stem}.json", *where],
        ["audit", folder, *([] if outcome.chain_folder == "chain" else where)],
    ]
