"""`pabill audit`."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from pabill.cli.chain_flags import add_chain_arguments, chain_from, names_a_chain
from pabill.cli.console import ProgressDisplay, print_table, printable
from pabill.cli.flags import add_jobs_argument
from pabill.problems.wording import counted

if TYPE_CHECKING:
    from pabill.services.verifying import AuditReport

_MOST_FAILURES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder that holds referee/")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_jobs_argument(parser)
    add_chain_arguments(parser, default="DIR/chain")


def execute(args: argparse.Namespace) -> int:
    from pabill.services.verifying import audit

    has_own = (args.folder / "chain").is_dir()
    named = args.contract is not None or names_a_chain(args, has_own=has_own)
    chain = chain_from(args, args.folder / "chain") if named else None
    with ProgressDisplay() as progress:
        report = audit(args.folder, chain, jobs=args.jobs, progress=progress)
    if args.json:
        print(json.dumps(_as_json(report), indent=2))
    else:
        _print(report)
    return 0 if report.passed else 1


def _status(report: "AuditReport", number: int) -> str:
    if any(failure.check == number for failure in report.failures):
        return "failed"
    return "passed" if report.passed else "incomplete"


def _as_json(report: "AuditReport") -> dict[str, object]:
    return {
        "format": 1,
        "passed": report.passed,
        **{key: getattr(report, key) for key in ("chain_id", "contract", "period", "state")},
        **{key: getattr(report, key) for key in ("households", "cycles", "key_bits", "tolerated")},
        "seal": report.seal,
        "other_parties": report.other_parties,
        "checks": [
            {"check": n, "title": title, "status": _status(report, n), "count": report.checked[n]}
            for n, title in report.checks.items()
        ],
        "failures": [
            {key: getattr(failure, key) for key in ("check", "title", "cycle", "party", "reason")}
            for failure in report.failures
        ],
    }


def _print(report: "AuditReport") -> None:
    from pabill.services.verifying import remarks_on_key

    print(f"Contract {report.contract} on chain {report.chain_id}")
    if report.period is not None:
        size = f"{counted(report.households, 'household')}, {counted(report.cycles, 'cycle')}"
        print(f"Period {report.period}: {size}")
        for remark in remarks_on_key(report.key_bits):
            print(remark)
    print()
    rows = [
        (number, title, f"{report.checked[number]:,}", _status(report, number))
        for number, title in report.checks.items()
    ]
    print_table([("", "check", "count", "result"), *rows], "><><")
    print()
    for failure in report.failures[:_MOST_FAILURES_SHOWN]:
        print(printable(f"FAILED: {failure} [party: {failure.party}]"))
    if (more := len(report.failures) - _MOST_FAILURES_SHOWN) > 0:
        print(f"… and {more:,} more; --json lists them all")
    if report.tolerated:
        print(f"Only the supplier's zero test vouches for {counted(report.tolerated, 'claim')}.")
    if report.other_parties:
        print(report.other_parties)
    if report.seal:
        print(f"The period's seal is {report.seal}. Compare it with the members'.")
    if report.state in ("open", "abandoned"):
        print(
            f"Period {report.period} is {report.state}, and only a closed period can pass. "
            "What is missing or not yet published may just be work that was never reached."
        )
    print("The audit passed." if report.passed else "The audit failed.")
