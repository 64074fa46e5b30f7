"""`pabill run`."""

import argparse
from pathlib import Path

from pabill.cli.chain_flags import chain_from, names_a_chain
from pabill.cli.console import ProgressDisplay, notify, warn
from pabill.cli.flags import add_corrects_argument, add_run_options, options_from
from pabill.cli.input_flags import add_input_arguments, inputs_from
from pabill.inputs.options import Inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This plays every party on one machine, so its operator sees the input files."
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the run's folder")
    add_corrects_argument(parser)
    add_input_arguments(parser)
    add_run_options(parser)


def execute(args: argparse.Namespace) -> int:
    return bill(inputs_from(args), args.cheat, args, args.corrects)


def bill(
    inputs: Inputs, cheats: list[str], args: argparse.Namespace, corrects: Path | None = None
) -> int:
    from pabill.api import run_period
    from pabill.cli.summary import print_summary
    from pabill.paper.runtime.billed import load_billed
    from pabill.services.corrections import chain_of

    if corrects is None:
        options, chain = options_from(args), chain_from(args, args.out / "chain")
    else:
        earlier = load_billed(corrects)
        named = names_a_chain(args, has_own=earlier.chain_folder is not None)
        options = options_from(args, earlier.options)
        chain = chain_of(corrects, earlier, chain_from(args) if named else None)
    with ProgressDisplay() as progress:
        outcome = run_period(
            inputs,
            args.out,
            options=options,
            chain=chain,
            corrects=corrects,
            cheats=cheats,
            jobs=args.jobs,
            language=args.language,
            progress=progress,
            warn=warn,
            notify=notify,
        )
    print_summary(outcome, args.out, chain, already=not progress.shown)
    return 0
