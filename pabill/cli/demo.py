"""`pabill demo`."""

import argparse
from pathlib import Path

from pabill.cli.flags import add_run_options, options_from, positive
from pabill.cli.run import bill


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Any --cheat takes the place of the scripted ones."
    add = parser.add_argument
    add("--households", type=positive, default=20, metavar="N", help="(default: %(default)s)")
    add("--cycles", type=positive, default=720, metavar="N", help="hours (default: %(default)s)")
    add("--seed", type=int, default=0, metavar="S", help="of the homes' volumes, never of a key")
    add("--out", type=Path, default="pabill-demo", metavar="DIR", help="(default: %(default)s)")
    add_run_options(parser)


def execute(args: argparse.Namespace) -> int:
    from pabill.inputs.made_up.files import write_inputs
    from pabill.inputs.made_up.homes import made_up_community
    from pabill.paper.simulation.cheats import scripted_cheats

    rule = options_from(args).billing_rule  # a bad option is refused before any file is written
    prosumers = args.households // 2
    community = made_up_community(args.households - prosumers, prosumers, args.cycles, args.seed)
    inputs = write_inputs(args.out / "inputs", community, rule)
    return bill(inputs, args.cheat or scripted_cheats(community), args)
