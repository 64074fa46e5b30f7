"""`scripts/network-demo`."""

import argparse
from pathlib import Path

from pabill.cli.chain_flags import add_keystore_argument, chain_from, rpc_from
from pabill.cli.console import ProgressDisplay, notify, warn
from pabill.cli.flags import (
    add_cheat_argument,
    add_deadline_argument,
    add_terms_arguments,
    options_from,
    positive,
)
from pabill.cli.input_flags import add_input_arguments, inputs_from
from pabill.errors import InputError
from pabill.problems import Problem
from pabill.progress import unobserved
from pabill.services.network import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = "Bill a period with the parties in processes of their own, on loopback."
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="DIR", help="a new folder for the run")
    add(
        "--hosts",
        type=positive,
        metavar="N",
        help="processes for the households, and as many for the meters "
        "(default: one each for up to 8 households, else 3)",
    )
    add_cheat_argument(parser)
    add_deadline_argument(parser, None)
    add_input_arguments(parser)
    add_terms_arguments(parser, on_a_network=True)
    group = parser.add_argument_group("chain")
    group.add_argument("--rpc", metavar="URL", help="an Ethereum node (default: start Anvil)")
    group.add_argument("--contract", metavar="ADDR", help="with --rpc (default: deploy one)")
    add_keystore_argument(group)


def execute(args: argparse.Namespace) -> int:
    require_extra()
    from pabill.cli.summary import print_summary
    from pabill.services.communities import read_community
    from pabill.services.network.demo import NetworkDemo

    if rpc_from(args) is None and (args.contract or args.keystore):
        raise InputError(Problem("cli.contract_needs_node"))
    options = options_from(args)
    chain = chain_from(args, args.out / "chain")
    with ProgressDisplay() as progress:
        outcome = NetworkDemo(
            community=read_community(inputs_from(args), options, warn=warn),
            folder=args.out,
            chain=chain,
            options=options,
            cheats=args.cheat,
            hosts=args.hosts,
            deadline_seconds=args.deadline,
            progress=progress,
            warn=warn,
            notify=notify if chain.rpc else unobserved,
        ).bill()
    print_summary(outcome, args.out, chain, already=False)
    return 0
