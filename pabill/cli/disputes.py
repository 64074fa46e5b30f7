"""`pabill disputes`."""

import argparse
import shlex
from pathlib import Path

from pabill.cli.console import complain, print_table
from pabill.errors import VerificationError
from pabill.problems.wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a run's folder")


def execute(args: argparse.Namespace) -> int:
    from pabill.services.disputes import list_disputes

    listing = list_disputes(args.folder)
    for problem in listing.unusable:
        complain(str(problem))
    status = VerificationError.exit_status if listing.unusable else 0
    if not listing.disputes:
        if not listing.unusable:
            print("No disputes.")
        return status
    rows = [
        (each.cycle, each.step, ", ".join(each.guilty), each.path.name) for each in listing.disputes
    ]
    print_table([("cycle", "step", "guilty", "file"), *rows], "><<<")
    chain = args.folder / "chain"
    where = shlex.join(["--chain", str(chain)]) if chain.is_dir() else "--rpc URL --contract ADDR"
    print(f"\n{counted(len(rows), 'dispute')}, as the files tell it. To check them:")
    print(f"  pabill verify {shlex.quote(str(listing.folder))} {where}")
    return status
