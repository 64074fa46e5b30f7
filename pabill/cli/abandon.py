"""`pabill abandon`."""

import argparse

from pabill.cli.chain_flags import add_chain_arguments, chain_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Its record stays on the chain, and its dates can be billed again."
    parser.add_argument("period", type=int, help="its number on the contract")
    add_chain_arguments(parser, keystore=True)


def execute(args: argparse.Namespace) -> int:
    from pabill.services.chain import abandon

    abandon(chain_from(args), args.period)
    print(f"Period {args.period} is abandoned. Its dates can be billed again.")
    return 0
