"""Where a user says the chain is, and connecting to it."""

import getpass
import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from pabill.crypto.signing import SigningKey
from pabill.environment import PASSWORD_VARIABLE
from pabill.errors import InputError
from pabill.ledger.addresses import parse_address
from pabill.ledger.chain import Chain, created_address
from pabill.ledger.contract import Contract
from pabill.ledger.node import Node, Operator, address_of
from pabill.problems import Place, Problem


@dataclass(frozen=True, kw_only=True)
class ChainLocation:
    """An embedded chain's `folder`, or a node's `rpc` URL with the `contract` on it.

    `keystore` is the operator's encrypted key file, for a node that is not for development.
    `confirmations` is how many blocks must follow a write before anything is built on it.
    """

    folder: str | Path | None = None
    rpc: str | None = None
    contract: str | None = None
    keystore: str | Path | None = None
    confirmations: int = 0

    def __post_init__(self) -> None:
        if (self.folder is None) == (self.rpc is None):
            raise InputError(Problem("ledger.no_chain_named", Place(option="chain")))
        if self.folder is not None and self.keystore is not None:
            raise InputError(Problem("ledger.keystore_without_node", Place(option="keystore")))
        if self.confirmations < 0:
            raise InputError(
                Problem(
                    "ledger.negative_confirmations",
                    Place(option="confirmations"),
                    confirmations=self.confirmations,
                )
            )
        if self.folder is not None and self.confirmations:
            raise InputError(
                Problem("ledger.confirmations_without_node", Place(option="confirmations"))
            )
        if self.contract is not None:
            parse_address(self.contract)


def open_node(location: ChainLocation, *, writable: bool, patience_seconds: float = 60) -> Node:
    # Each backend takes most of a second to import, so only the one in use is.
    if location.folder is not None:
        from pabill.ledger.embedded.node import EmbeddedNode

        return EmbeddedNode(Path(location.folder), writable=writable)
    from pabill.ledger.rpc import RpcNode

    return RpcNode(str(location.rpc), patience_seconds, location.confirmations, head_seconds=1)


def contract_address(location: ChainLocation, node: Node) -> bytes | None:
    """The address that the user gave. An embedded chain has one contract, made first of all."""
    if location.contract is not None:
        return parse_address(location.contract)
    if location.folder is None:
        return None
    address = created_address(address_of(operator_of(location, node)), 0)
    return address if node.code(address) else None


def contract_format(kind: type[Contract], location: ChainLocation, node: Node) -> int:
    """Of the contract that is there, or of the one that will be deployed."""
    address = contract_address(location, node)
    return max(kind.ARTIFACTS) if address is None else kind.at(Chain(node), address).format


def named_contract(kind: type[Contract], location: ChainLocation, chain: Chain) -> Contract:
    address = contract_address(location, chain.node)
    if address is not None:
        return kind.at(chain, address)
    if location.folder is None:
        raise InputError(Problem("ledger.contract_not_named", Place(option="contract")))
    raise InputError(Problem("ledger.not_deployed", node=chain.node.name))


@contextmanager
def reading_contract(kind: type[Contract], location: ChainLocation) -> Iterator[Contract]:
    with closing(open_node(location, writable=False)) as node:
        yield named_contract(kind, location, Chain(node))


@contextmanager
def writing_contract(
    kind: type[Contract], location: ChainLocation
) -> Iterator[tuple[Chain, Contract]]:
    if location.folder is not None:
        open_node(location, writable=False).close()  # rather than make a new one there
    with closing(open_node(location, writable=True)) as node:
        chain = Chain(node)
        yield chain, named_contract(kind, location, chain)


def operator_of(location: ChainLocation, node: Node) -> Operator:
    if location.keystore is not None:
        return _unlock(Path(location.keystore))
    account = node.development_account()
    if account is None:
        raise InputError(
            Problem("ledger.keystore_needed", Place(option="keystore"), node=node.name)
        )
    return account


def _unlock(path: Path) -> SigningKey:
    from eth_account import Account

    place = Place(path, option="keystore")
    try:
        keystore = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(Problem("ledger.keystore_unreadable", place, cause=str(error))) from error
    password = os.environ.get(PASSWORD_VARIABLE)
    if password is None:
        if not sys.stdin.isatty():
            raise InputError(Problem("ledger.password_needed", place, variable=PASSWORD_VARIABLE))
        password = getpass.getpass(f"Password of {path}: ")
    try:
        return SigningKey(bytes(Account.decrypt(keystore, password)))
    except (ValueError, KeyError, TypeError, AttributeError, NotImplementedError) as error:
        raise InputError(Problem("ledger.keystore_does_not_open", place)) from error
