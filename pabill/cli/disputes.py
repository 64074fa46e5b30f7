"""`pabill disputes`."""

import argparse
import shlex
from pathlib import Path

from pabill.cli.console import complain, counted, print_table
from pabill.errors import InputError, VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a run's folder")


def execute(args: argparse.Namespace) -> int:
    from pabill.paper.record.proof_files import Dispute
    from pabill.paper.record.proof_json import read_proof_file

    folder = args.folder / "disputes"
    if not folder.is_dir():
        raise InputError(f"{args.folder} has no disputes folder. Give the folder of a run.")
    rows, status = [], 0
    for path in sorted(folder.glob("*.json")):
        try:
            dispute = read_proof_file(path)
            if not isinstance(dispute, Dispute):
                raise VerificationError("it is a receipt")
        except VerificationError as error:
            complain(f"{path}: {error}")
            status = error.exit_status
        else:
            rows.append((dispute.cycle, dispute.step, ", ".join(dispute.guilty), path.name))
    if not rows:
        if not status:
            print("No disputes.")
        return status
    rows.sort(key=lambda row: (row[0], ("deviation", "total", "statement").index(row[1])))
    print_table([("cycle", "step", "guilty", "file"), *rows], "><<<")
    chain = args.folder / "chain"
    where = shlex.join(["--chain", str(chain)]) if chain.is_dir() else "--rpc URL --contract ADDR"
    print(f"\n{counted(len(rows), 'dispute')}, as the files tell it. To check them:")
    print(f"  pabill verify {shlex.quote(str(folder))} {where}")
    return status
