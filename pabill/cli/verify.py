"""`pabill verify`."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pabill.cli.console import complain, counted, printable
from pabill.cli.flags import add_chain_arguments, chain_from
from pabill.errors import InputError, PABillError, VerificationError

if TYPE_CHECKING:
    from pabill.audit.checks import Verification

Outcome: TypeAlias = "Verification | PABillError"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Take the chain and the contract from a source that you trust, not from a file."
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="receipts, dispute files, or folders"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="list the checks too")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_chain_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.audit.checks import Deployment
    from pabill.audit.files import verify_document
    from pabill.ledger.location import reading_contract

    paths = [path for given in args.files for path in _files_in(given)]
    outcomes: list[Outcome] = []
    with reading_contract(chain_from(args)) as contract:
        deployment = Deployment(contract)
        for path in paths:
            try:
                outcomes.append(verify_document(deployment, path))
            except (InputError, VerificationError) as error:
                # A copy, since the traceback would keep the whole file in memory.
                outcomes.append(type(error)(*error.args))
            if not args.json:
                _print(path, outcomes[-1], args.verbose)
    statuses = [each.exit_status for each in outcomes if isinstance(each, PABillError)]
    if args.json:
        files = list(map(_as_json, paths, outcomes))
        print(json.dumps({"format": 1, "passed": not statuses, "files": files}, indent=2))
    elif len(paths) > 1:
        print(f"\n{len(paths) - len(statuses):,} of {counted(len(paths), 'file')} verified.")
    return min(statuses, default=0)


def _print(path: Path, outcome: Outcome, verbose: bool) -> None:
    if isinstance(outcome, InputError):
        complain(str(outcome))
    elif isinstance(outcome, PABillError):
        print(printable(f"FAILED {path}: {outcome}"))
    else:
        print(printable(f"OK {path}: the {outcome.kind} passed {len(outcome.checks)} checks"))
        checks = [f"{number}. {title}" for number, title in outcome.checks.items()]
        for line in (*(checks if verbose else ()), *outcome.findings):
            print("  ", printable(line))


def _as_json(path: Path, outcome: Outcome) -> dict[str, object]:
    if isinstance(outcome, PABillError):
        check = getattr(outcome, "check", None)
        return {"file": str(path), "passed": False, "check": check, "reason": str(outcome)}
    return {"file": str(path), "passed": True, "kind": outcome.kind, "findings": outcome.findings}


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(path.glob("*.json")):
        return files
    raise InputError(f"{path} holds no receipt and no dispute file")
