"""`pabill verify`."""

import argparse
from pathlib import Path

from pabill.cli.console import complain, counted, printable
from pabill.cli.flags import add_chain_arguments, chain_from
from pabill.errors import InputError, VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Take the chain and the contract from a source that you trust, not from a file."
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="receipts, dispute files, or folders"
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="list the checks too")
    add_chain_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.audit.checks import Deployment
    from pabill.audit.files import verify_document
    from pabill.ledger.location import reading_contract

    paths, statuses = [path for given in args.files for path in _files_in(given)], []
    with reading_contract(chain_from(args)) as contract:
        deployment = Deployment(contract)
        for path in paths:
            try:
                proved = verify_document(deployment, path)
            except InputError as error:
                complain(str(error))
                statuses.append(error.exit_status)
            except VerificationError as error:
                print(printable(f"FAILED {path}: {error}"))
                statuses.append(error.exit_status)
            else:
                print(printable(f"OK {path}: the {proved.kind} passed {len(proved.checks)} checks"))
                checks = [f"{number}. {title}" for number, title in proved.checks.items()]
                for line in (*(checks if args.verbose else ()), *proved.findings):
                    print("  ", printable(line))
    if len(paths) > 1:
        print(f"\n{len(paths) - len(statuses):,} of {counted(len(paths), 'file')} verified.")
    return min(statuses, default=0)


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(path.glob("*.json")):
        return files
    raise InputError(f"{path} holds no receipt and no dispute file")
