"""`pabill verify`."""

import argparse
import copy
import json
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pabill.cli.chain_flags import add_chain_arguments, chain_from
from pabill.cli.console import complain, printable, warn
from pabill.cli.input_flags import add_reading_arguments, inputs_from
from pabill.errors import InputError, PABillError, VerificationError
from pabill.problems import Place, Problem
from pabill.problems.wording import counted

if TYPE_CHECKING:
    from pabill.services.verifying import Verification

Outcome: TypeAlias = "Verification | PABillError"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Take the chain and the contract from a source that you trust, not from a file."
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="receipts, dispute files, or folders"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="list the checks too")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_chain_arguments(parser)
    add = parser.add_argument_group("your own check, of one receipt").add_argument
    add(
        "--readings",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="your own download: recompute the amount from it (repeatable)",
    )
    add(
        "--workings",
        metavar="FILE",
        help="your workings: check them, and name the cycles that differ",
    )
    add(
        "--members",
        metavar="FILE",
        help="which meters are yours and when, if the download leaves doubt",
    )
    add_reading_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.services.verifying import verifying

    paths = [path for given in args.files for path in _files_in(given)]
    if len(paths) > 1 and (args.readings or args.workings is not None):
        raise InputError(Problem("cli.own_files_need_one_receipt", files=len(paths)))
    outcomes: list[Outcome] = []
    with verifying(chain_from(args), inputs_from(args), args.workings, warn) as verify:
        for path in paths:
            try:
                outcomes.append(verify(path))
            except (InputError, VerificationError) as error:
                # A copy, since the traceback would keep the whole file in memory.
                outcomes.append(copy.copy(error))
            if not args.json:
                _print(path, outcomes[-1], args.verbose)
    statuses = [each.exit_status for each in outcomes if isinstance(each, PABillError)]
    if args.json:
        files = list(map(_as_json, paths, outcomes))
        print(json.dumps({"format": 1, "passed": not statuses, "files": files}, indent=2))
        return min(statuses, default=0)
    passed = (each for each in outcomes if not isinstance(each, PABillError))
    for line in dict.fromkeys(each.not_shown for each in passed):
        print(line)
    if len(paths) > 1:
        print(f"\n{len(paths) - len(statuses):,} of {counted(len(paths), 'file')} verified.")
    return min(statuses, default=0)


def _print(path: Path, outcome: Outcome, verbose: bool) -> None:
    if isinstance(outcome, InputError):
        complain(str(outcome))
        return
    if isinstance(outcome, PABillError):
        print(printable(f"FAILED {path}: {getattr(outcome, 'headline', outcome)}"))
        lines = getattr(outcome, "details", ())
    else:
        replaced = ", but is replaced" if outcome.replaced_by and outcome.kind == "receipt" else ""
        print(
            printable(
                f"OK {path}: the {outcome.kind} passed {len(outcome.checks)} checks{replaced}"
            )
        )
        checks = [f"{number}. {title}" for number, title in outcome.checks.items()]
        lines = (*(checks if verbose else ()), *outcome.findings)
    for line in lines:
        print("  ", printable(line))


def _as_json(path: Path, outcome: Outcome) -> dict[str, object]:
    if isinstance(outcome, PABillError):
        check = getattr(outcome, "check", None)
        return {"file": str(path), "passed": False, "check": check, "reason": str(outcome)}
    shown = ("kind", "findings", "replaced_by", "not_shown", "seal", "safe")
    return {"file": str(path), "passed": True, **{key: getattr(outcome, key) for key in shown}}


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(path.glob("*.json")):
        return files
    raise InputError(Problem("cli.no_proof_files", Place(path)))
