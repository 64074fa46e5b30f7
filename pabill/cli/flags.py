"""Flags that several commands share."""

import argparse
import math
import os
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, cast

from pabill.errors import InputError
from pabill.runtime.options import ANCHORS, CHECKS, KEY_BITS, RPC_VARIABLE, RULES, Options
from pabill.simulation.cheats import CHEAT_KINDS

if TYPE_CHECKING:
    from pabill.ledger.location import ChainLocation

_RPC_HELP = f"an Ethereum node; a URL that holds a key is safer in {RPC_VARIABLE}"


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above zero")
    return float(text)


def add_chain_arguments(
    parser: argparse.ArgumentParser,
    *,
    default: str | None = None,
    contract: bool = True,
    keystore: bool = False,
) -> None:
    """Without a `default`, which only describes itself in the help, a chain is required."""
    group = parser.add_argument_group("chain")
    either = group.add_mutually_exclusive_group(
        required=not (default or os.environ.get(RPC_VARIABLE))
    )
    note = f" (default: {default})" if default else ""
    either.add_argument("--chain", metavar="DIR", help=f"folder of an embedded chain{note}")
    either.add_argument("--rpc", metavar="URL", help=_RPC_HELP)
    if contract:
        group.add_argument("--contract", metavar="ADDR", help="address of the deployed contract")
    if keystore:
        add_keystore_argument(group)
        _add_confirmations_argument(group)


def _add_confirmations_argument(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--confirmations",
        type=int,
        default=0,
        metavar="N",
        help="on a node: blocks to wait before building on a write (default: 0)",
    )


def add_keystore_argument(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--keystore",
        metavar="FILE",
        help="the operator's encrypted key, for a node that is not for development; "
        "its password is asked for, or read from PABILL_KEYSTORE_PASSWORD",
    )


def rpc_from(args: argparse.Namespace) -> str | None:
    """A flag goes before the environment."""
    if args.rpc is not None or getattr(args, "chain", None) is not None:
        return cast(str | None, args.rpc)
    return os.environ.get(RPC_VARIABLE) or None


def names_a_chain(args: argparse.Namespace, *, has_own: bool) -> bool:
    """For a folder that has an embedded chain of its own, only a flag names another."""
    return args.chain is not None or (args.rpc if has_own else rpc_from(args)) is not None


def chain_from(args: argparse.Namespace, default_folder: Path | None = None) -> "ChainLocation":
    from pabill.ledger.location import ChainLocation

    folder, rpc = getattr(args, "chain", None), rpc_from(args)
    if folder == "":
        raise InputError("--chain is empty; give a folder")
    return ChainLocation(
        folder=(folder or default_folder) if rpc is None else None,
        rpc=rpc,
        contract=getattr(args, "contract", None),
        keystore=getattr(args, "keystore", None),
        confirmations=getattr(args, "confirmations", 0),
    )


def add_terms_arguments(parser: argparse.ArgumentParser, *, anchor: bool = True) -> None:
    """None has a default here, so that a correction can tell which were given."""
    add = parser.add_argument_group("terms of the period").add_argument
    add(
        "--rule",
        choices=RULES,
        help="bill trades and deviations as the paper does (default), or so within the tariffs; "
        "or share what was metered, as real communities do",
    )
    add(
        "--shared-only",
        action="store_true",
        help="with --rule shared: bill only the shared energy, as members' own suppliers bill "
        "the rest; --retail and --feed-in then serve only to show savings",
    )
    if anchor:
        add(
            "--anchor",
            choices=ANCHORS,
            help="a Merkle root for all households (default), or a transaction for each",
        )
    add(
        "--check",
        choices=CHECKS,
        help="compare results as bytes (default), or by the paper's decrypted difference",
    )
    add("--penalty", metavar="X", help=f"the fine for one offence (default: {Options.penalty})")
    add(
        "--key-bits",
        type=int,
        choices=KEY_BITS,
        help=f"size of the Paillier key (default: {Options.key_bits})",
    )
    add("--currency", metavar="CODE", help="shown beside amounts, such as EUR")


def options_from(args: argparse.Namespace, usual: Options | None = None) -> Options:
    """`usual` holds those that apply where no flag is given."""
    given = {field.name: getattr(args, field.name, None) for field in fields(Options)}
    return (usual or Options()).changed(**given)


def add_corrects_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--corrects",
        type=Path,
        metavar="DIR",
        help="bill the dates of the run in DIR again, on its chain and by default on its terms",
    )


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=positive, metavar="N", help="cores to use (default: all)")


def add_cheat_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cheat",
        action="append",
        default=[],
        metavar="HOUSEHOLD:KIND[:CYCLE]",
        help="have a household (or *) cheat, in one cycle or all (repeatable); "
        f"KIND is one of {', '.join(CHEAT_KINDS)}, and under sharing may end in @import or @export",
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add_terms_arguments(parser)
    add_chain_arguments(parser, default="OUT/chain", keystore=True)
    add_jobs_argument(parser)
    add_cheat_argument(parser)


def add_node_arguments(
    parser: argparse.ArgumentParser, *, contract_required: bool, keystore: bool
) -> None:
    """Parties that run apart cannot share an embedded chain."""
    group = parser.add_argument_group("chain")
    group.add_argument(
        "--rpc", required=not os.environ.get(RPC_VARIABLE), metavar="URL", help=_RPC_HELP
    )
    _add_confirmations_argument(group)
    note = ", from a source that you trust" if contract_required else " (default: deploy one)"
    group.add_argument(
        "--contract", required=contract_required, metavar="ADDR", help=f"the contract{note}"
    )
    if keystore:
        add_keystore_argument(group)


def add_deadline_argument(parser: argparse.ArgumentParser, default: float | None) -> None:
    parser.add_argument(
        "--deadline",
        type=seconds,
        default=default,
        metavar="SECONDS",
        help="how long the gateway waits for a meter, and the referee for a household "
        f"(default: {default or 'by the size of the community'})",
    )
