"""`pabill enrol`."""

import argparse
from pathlib import Path

from pabill.billing.community import Role
from pabill.services.network import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With several names, the folder is a host that runs them all in one process."
    kinds = ("referee", "supplier", "platform", "gateway", "household", "meter")
    parser.add_argument("kind", choices=kinds, metavar="KIND", help=f"one of {', '.join(kinds)}")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the party's own folder")
    for flag, meaning in (
        ("--consumer", "for a household: its name, if it only uses energy"),
        ("--prosumer", "for a household: its name, if it also delivers energy"),
        ("--household", "for a meter: the name of its household"),
    ):
        parser.add_argument(
            flag, action="extend", nargs="+", default=[], metavar="NAME", help=meaning
        )


def execute(args: argparse.Namespace) -> int:
    require_extra()
    from pabill.services.network.roster import enrol

    households = [
        *((name, Role.CONSUMER) for name in args.consumer),
        *((name, Role.PROSUMER) for name in args.prosumer),
        *((name, None) for name in args.household),
    ]
    card = enrol(args.folder, args.kind, households)
    print(f"Hand {card} to the referee. All else in the folder is secret.")
    return 0
