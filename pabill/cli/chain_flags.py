"""The flags that name a chain."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, cast

from pabill.environment import RPC_VARIABLE
from pabill.errors import InputError
from pabill.problems import Place, Problem

if TYPE_CHECKING:
    from pabill.services.chain import ChainLocation

_RPC_HELP = f"an Ethereum node; a URL that holds a key is safer in {RPC_VARIABLE}"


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
    from pabill.services.chain import ChainLocation

    folder, rpc = getattr(args, "chain", None), rpc_from(args)
    if folder == "":
        raise InputError(Problem("cli.chain_is_empty", Place(option="chain")))
    return ChainLocation(
        folder=(folder or default_folder) if rpc is None else None,
        rpc=rpc,
        contract=getattr(args, "contract", None),
        keystore=getattr(args, "keystore", None),
        confirmations=getattr(args, "confirmations", 0),
    )
