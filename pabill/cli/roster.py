"""`pabill roster`."""

import argparse
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from pabill.cli.console import counted, warn
from pabill.cli.flags import add_node_arguments, add_terms_arguments, chain_from, options_from
from pabill.errors import InputError
from pabill.inputs.options import CYCLE_SECONDS, Inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run again with the same --contract, it tops up the parties' gas."
    add = parser.add_argument
    add("cards", nargs="+", type=Path, metavar="CARD", help="the card of every party")
    add("--out", required=True, type=Path, metavar="FILE", help="the roster, for every party")
    add("--from", dest="start", required=True, metavar="DATE", help="the first day")
    add("--until", required=True, metavar="DATE", help="the day after the last")
    add("--timezone", default="UTC", metavar="ZONE", help="of the dates (default: %(default)s)")
    add("--cycle", choices=CYCLE_SECONDS, default="1h", help="(default: %(default)s)")
    add_terms_arguments(parser, anchor=False)
    add_node_arguments(parser, contract_required=False, keystore=True)


def execute(args: argparse.Namespace) -> int:
    from pabill.runtime.network import require_extra

    require_extra()
    from pabill.billing.community import Calendar
    from pabill.inputs.period import requested_times
    from pabill.inputs.zones import LocalTime
    from pabill.ledger.contract import address_text
    from pabill.ledger.deployment import deploy
    from pabill.ledger.location import open_node, operator_of
    from pabill.runtime.cautions import warn_of_exposure
    from pabill.runtime.network.cards import read_card, write_json
    from pabill.runtime.network.roster import Directory, open_roster, read_roster

    options, location = options_from(args), chain_from(args)
    directory = Directory([read_card(path) for path in args.cards])
    local, seconds = LocalTime.of(args.timezone, ()), CYCLE_SECONDS[args.cycle]
    if not (args.start and args.until):
        raise InputError("--from and --until need a date each, such as 2026-04-01")
    times = requested_times(Inputs(start=args.start, until=args.until), local)
    if len(times) % seconds:
        raise InputError(f"--from and --until are not a whole number of {args.cycle} cycles apart")
    calendar = Calendar(times.start, seconds, len(times) // seconds)
    warn_of_exposure([entry.role for entry in directory.entries], calendar.cycles, warn)
    if (
        args.out.exists()
        and (earlier := read_roster(args.out).contract).lower() != str(args.contract).lower()
    ):
        raise InputError(
            f"{args.out} is the roster of a period on contract {earlier}. "
            "Give that as --contract, or choose another --out."
        )
    with closing(open_node(location, writable=True)) as node:
        operator = operator_of(location, node)
        if location.contract is None:
            location = replace(location, contract=address_text(deploy(node, operator)))
            print(f"Deployed the contract. From now on, give --contract {location.contract}")
        roster = open_roster(directory, calendar, args.timezone, options, location, node, operator)
    write_json(args.out, roster)
    size = f"{counted(len(directory.names), 'household')}, {counted(calendar.cycles, 'cycle')}"
    print(f"Period {roster.period} is open: {size}. Give every party {args.out}, and have it run:")
    print(f"  pabill start DIR --roster FILE --nats URL --rpc URL --contract {roster.contract}")
    return 0
