"""`pabill roster`."""

import argparse
from pathlib import Path

from pabill.cli.chain_flags import add_node_arguments, chain_from
from pabill.cli.console import notify, warn
from pabill.cli.flags import add_terms_arguments, given_options
from pabill.cli.input_flags import inputs_from
from pabill.inputs.options import CYCLE_SECONDS
from pabill.problems.wording import counted
from pabill.services.network import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run again with the same --contract, it tops up the parties' gas."
    add = parser.add_argument
    add("cards", nargs="+", type=Path, metavar="CARD", help="the card of every party")
    add("--out", required=True, type=Path, metavar="FILE", help="the roster, for every party")
    add("--from", dest="start", metavar="DATE", help="the first day")
    add("--until", metavar="DATE", help="the day after the last")
    add("--timezone", default="UTC", metavar="ZONE", help="of the dates (default: %(default)s)")
    add("--cycle", choices=CYCLE_SECONDS, help="(default: 1h)")
    add(
        "--corrects",
        type=int,
        metavar="PERIOD",
        help="bill this closed period's dates again, by default on its terms",
    )
    add_terms_arguments(parser, on_a_network=True)
    add_node_arguments(parser, contract_required=False, keystore=True)


def execute(args: argparse.Namespace) -> int:
    require_extra()
    from pabill.services.network.roster import open_period

    opened = open_period(
        args.cards,
        args.out,
        chain=chain_from(args),
        dates=inputs_from(args),
        given_options=given_options(args),
        corrects=args.corrects,
        warn=warn,
        notify=notify,
        on_deployed=_announce_contract,
    )
    size = f"{counted(opened.households, 'household')}, {counted(opened.calendar.cycles, 'cycle')}"
    print(f"Period {opened.period} is open: {size}, --keys {opened.options.keys}.")
    print(f"Give every party {args.out}, and have it run:")
    print(f"  pabill start DIR --roster FILE --nats URL --rpc URL --contract {opened.contract}")
    return 0


def _announce_contract(address: str) -> None:
    print(f"Deployed the contract. From now on, give --contract {address}")
