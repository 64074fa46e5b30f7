"""`pabill run`."""

import argparse
from pathlib import Path

from pabill.cli.console import ProgressDisplay, warn
from pabill.cli.flags import add_run_options, chain_from, options_from
from pabill.inputs.options import Inputs, add_input_arguments, inputs_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This plays every party on one machine, so its operator sees the input files."
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the run's folder")
    add_input_arguments(parser)
    add_run_options(parser)


def execute(args: argparse.Namespace) -> int:
    return bill(inputs_from(args), args.cheat, args)


def bill(inputs: Inputs, cheats: list[str], args: argparse.Namespace) -> int:
    from pabill.api import run_period
    from pabill.cli.summary import print_summary

    options, chain = options_from(args), chain_from(args, args.out / "chain")
    with ProgressDisplay() as progress:
        outcome = run_period(
            inputs,
            args.out,
            options=options,
            chain=chain,
            cheats=cheats,
            jobs=args.jobs,
            progress=progress,
            warn=warn,
        )
    print_summary(outcome, args.out, chain, already=not progress.shown)
    return 0
