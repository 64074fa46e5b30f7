"""`pabill reclaim`."""

import argparse
from pathlib import Path

from pabill.cli.chain_flags import add_chain_arguments, chain_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The ether goes to the account that deployed the contract, whoever runs this."
    parser.add_argument("folder", type=Path, metavar="DIR", help="a run's folder, or a party's")
    add_chain_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.services.chain import reclaim

    if wei := reclaim(chain_from(args), args.folder):
        print(f"{wei / 1e18:,.6f} ether went back to the operator.")
    else:
        print("These accounts hold nothing that is worth a transaction on this chain.")
    return 0
