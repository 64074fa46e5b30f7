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
    return bill_files(inputs_from(args), args, cheats=args.cheat, corrects=args.corrects)


def bill_files(
    inputs: Inputs, args: argparse.Namespace, *, cheats: list[str], corrects: Path | None = None
) -> int:
    from pabill.cli.summary import print_summary
    from pabill.services.billing import bill, default_options, plan_run
    from pabill.services.communities import read_community
    from pabill.services.corrections import earlier_run

    earlier = earlier_run(corrects)
    options = options_from(args, default_options(earlier))
    chain = None
    if earlier is None:
        chain = chain_from(args, args.out / "chain")
    elif names_a_chain(args, has_own=earlier.has_own_chain):
        chain = chain_from(args)
    plan = plan_run(
        args.out,
        options=options,
        chain=chain,
        earlier=earlier,
        cheats=cheats,
        jobs=args.jobs,
        language=args.language,
    )
    community = read_community(inputs, options, earlier=earlier, warn=warn)
    with ProgressDisplay() as progress:
        outcome = bill(community, plan, warn=warn, notify=notify, progress=progress)
    print_summary(outcome, args.out, plan.chain, already=not progress.shown)
    return 0
