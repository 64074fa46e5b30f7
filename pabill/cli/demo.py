"""`pabill demo`."""

import argparse
from pathlib import Path

from pabill.cli.flags import add_run_options, options_from, positive
from pabill.cli.run import bill_files
from pabill.services.demo import prepare_demo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Any --cheat takes the place of the scripted ones."
    add = parser.add_argument
    add("--households", type=positive, default=20, metavar="N", help="(default: %(default)s)")
    add("--cycles", type=positive, default=720, metavar="N", help="hours (default: %(default)s)")
    add("--seed", type=int, default=0, metavar="S", help="of the homes' volumes, never of a key")
    add("--out", type=Path, default="pabill-demo", metavar="DIR", help="(default: %(default)s)")
    add_run_options(parser)


def execute(args: argparse.Namespace) -> int:
    demo = prepare_demo(
        args.out / "inputs",
        options_from(args),  # a bad option is refused before any file is written
        households=args.households,
        cycles=args.cycles,
        seed=args.seed,
    )
    return bill_files(demo.inputs, args, cheats=args.cheat or demo.cheats)
