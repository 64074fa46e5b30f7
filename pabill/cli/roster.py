"""`pabill roster`."""

import argparse
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from pabill.billing.community import Calendar
from pabill.cli.chain_flags import add_node_arguments, chain_from
from pabill.cli.console import counted, notify, warn
from pabill.cli.flags import add_terms_arguments, options_from
from pabill.errors import InputError
from pabill.inputs.options import CYCLE_SECONDS, Inputs
from pabill.paper.contract.compiled import PaperContract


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
    from pabill.paper.runtime.network import require_extra

    require_extra()
    from pabill.billing.points import Points
    from pabill.billing.warnings import warn_of_exposure, warn_of_quorum
    from pabill.ledger.addresses import address_text
    from pabill.ledger.location import open_node, operator_of, reading_contract
    from pabill.paper.contract.forecast import forecast
    from pabill.paper.contract.periods import correctable_period
    from pabill.paper.runtime.network.cards import read_card, write_json
    from pabill.paper.runtime.network.roster import (
        Directory,
        open_roster,
        read_roster,
        with_default_keys,
    )
    from pabill.paper.runtime.terms import options_in, terms_for

    location, directory = chain_from(args), Directory([read_card(path) for path in args.cards])
    if args.corrects is None:
        options, calendar = options_from(args), _calendar(args, None)
    else:
        with reading_contract(PaperContract, location) as contract:
            earlier = correctable_period(contract, args.corrects).terms
        options = options_from(args, options_in(earlier._replace(batch_size=earlier.points)))
        calendar = _calendar(args, earlier.calendar)
        warn(
            "a correction publishes each cycle's totals again. Where only one or two households "
            "of a side have changed, anyone who reads the chain sees by how much their readings "
            "did. Ask them before their meters start, or give the period up with `pabill abandon`."
        )
    rule = options.billing_rule
    warn_of_exposure(Points([*directory.roles.values()], rule).sides, rule, calendar.cycles, warn)
    warn_of_quorum(options.quorum, warn)
    if (
        args.out.exists()
        and (other := read_roster(args.out).contract).lower() != str(args.contract).lower()
    ):
        raise InputError(
            f"{args.out} is the roster of a period on contract {other}. "
            "Give that as --contract, or choose another --out."
        )
    with closing(open_node(location, writable=True)) as node:
        operator = operator_of(location, node)
        options = with_default_keys(options, location, node, warn)
        roles, deploying = [*directory.roles.values()], location.contract is None
        terms = terms_for(calendar, roles, options, directory.appointed, args.corrects)
        notify(forecast(node, terms, deploying=deploying).notice)
        if deploying:
            location = replace(
                location, contract=address_text(PaperContract.deploy(node, operator))
            )
            print(f"Deployed the contract. From now on, give --contract {location.contract}")
        roster = open_roster(
            directory, calendar, args.timezone, options, location, node, operator, args.corrects
        )
    write_json(args.out, roster)
    size = f"{counted(len(directory.names), 'household')}, {counted(calendar.cycles, 'cycle')}"
    print(f"Period {roster.period} is open: {size}, --keys {options.keys}.")
    print(f"Give every party {args.out}, and have it run:")
    print(f"  pabill start DIR --roster FILE --nats URL --rpc URL --contract {roster.contract}")
    return 0


def _calendar(args: argparse.Namespace, corrected: Calendar | None) -> Calendar:
    """Of the flags. A correction has the corrected period's wherever they are left out."""
    from pabill.inputs.cells.zones import LocalTime
    from pabill.inputs.community.period import requested_times

    if not (corrected or (args.start and args.until)):
        raise InputError("--from and --until need a date each, such as 2026-04-01")
    local = LocalTime.of(args.timezone or "UTC", ())
    times = requested_times(Inputs(start=args.start, until=args.until), local)
    start, end, seconds = times.start, times.stop, CYCLE_SECONDS[args.cycle or "1h"]
    if corrected:
        start = start if args.start else corrected.start
        end = end if args.until else corrected.end
        seconds = seconds if args.cycle else corrected.cycle_seconds
    if (end - start) % seconds:
        cycle = args.cycle or "1h"
        raise InputError(f"--from and --until are not a whole number of {cycle} cycles apart")
    return Calendar(start, seconds, (end - start) // seconds)
