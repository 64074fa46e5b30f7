"""`pabill start`."""

import argparse
from pathlib import Path

from pabill.billing.options import CHECKS, KEYS
from pabill.cli.chain_flags import add_node_arguments, chain_from
from pabill.cli.console import ProgressDisplay, notify, printable, warn
from pabill.cli.flags import (
    add_cheat_argument,
    add_deadline_argument,
    add_language_argument,
    positive,
    seconds,
)
from pabill.cli.input_flags import add_input_arguments, inputs_from
from pabill.services.network import require_extra

_RESULTS = {
    "receipts": "Receipts, verified against the chain",
    "workings": "Workings, for `pabill verify --workings`",
    "statements": "Statement pages",
    "statements.csv": "Statements",
    "corrections.csv": "Differences",
    "report.html": "Report",
    "disputes": "Disputes",
    "referee": "The record, for `pabill audit`",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Only a meter and the platform take inputs. The roster sets the dates."
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a folder made by `pabill enrol`")
    add("--roster", required=True, type=Path, metavar="FILE", help="from `pabill roster`")
    add("--follow", action="store_true", help="a meter waits for rows that are yet to be written")
    add_deadline_argument(parser, 60)
    add(
        "--patience",
        type=seconds,
        default=120,
        metavar="SECONDS",
        help="how long to retry a broker or node that has gone away (default: %(default)s)",
    )
    add_cheat_argument(parser)
    add_language_argument(parser)
    add = parser.add_argument_group("terms that the period must have").add_argument
    add("--keys", choices=KEYS, help="refuse a period with any other")
    add("--check", choices=CHECKS, help="likewise")
    add("--insecure-test-key", action="store_true", help="accept a key that keeps nothing secret")
    add_node_arguments(parser, contract_required=True, keystore=False)
    add = parser.add_argument_group("broker").add_argument
    add("--nats", action="append", required=True, metavar="URL", help="one for each server")
    add(
        "--nats-credentials",
        type=Path,
        metavar="FILE",
        help='a .creds file, or JSON with "user" and "password", or with "token"',
    )
    add("--tls-ca", type=Path, metavar="FILE", help="who vouches for the broker's certificate")
    add("--tls-cert", type=Path, metavar="FILE", help="this party's certificate, if one is asked")
    add("--tls-key", type=Path, metavar="FILE", help="the key of that certificate")
    add(
        "--replicas",
        type=positive,
        default=1,
        metavar="N",
        help="for the referee: how many servers of a cluster keep the mail (default: 1)",
    )
    add_input_arguments(parser, readings_required=False)


def execute(args: argparse.Namespace) -> int:
    require_extra()
    from pabill.services.network.party import BrokerLocation, take_part

    broker = BrokerLocation(
        urls=[url for given in args.nats for url in given.split(",")],
        credentials=args.nats_credentials,
        tls_ca=args.tls_ca,
        tls_cert=args.tls_cert,
        tls_key=args.tls_key,
        patience_seconds=args.patience,
    )
    with ProgressDisplay() as progress:
        finished = take_part(
            args.folder,
            roster=args.roster,
            chain=chain_from(args),
            broker=broker,
            inputs=inputs_from(args),
            follow=args.follow,
            deadline_seconds=args.deadline,
            replicas=args.replicas,
            language=args.language,
            required_options={"keys": args.keys, "check": args.check},
            insecure_test_key=args.insecure_test_key,
            cheats=args.cheat,
            progress=progress,
            warn=warn,
            notify=notify,
        )
    print(printable(f"The {finished.party} has done its part in period {finished.period}."))
    for name, meaning in _RESULTS.items():
        if (finished.results / name).exists():
            print(f"{meaning}: {finished.results / name}")
    return 0
