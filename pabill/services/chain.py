"""What an operator does on a chain, apart from billing."""

from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from pabill.errors import InputError
from pabill.ledger import funding
from pabill.ledger.accounts import accounts_under
from pabill.ledger.addresses import address_text
from pabill.ledger.location import (
    ChainLocation,
    contract_address,
    open_node,
    operator_of,
    writing_contract,
)
from pabill.paper.contract.budgets import require_periods_ended
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.periods import abandon_period
from pabill.problems import Place, Problem

__all__ = ["ChainLocation", "Deployment", "abandon", "deploy", "reclaim"]


class Deployment(NamedTuple):
    contract: str
    chain_id: int


def deploy(location: ChainLocation) -> Deployment:
    """An embedded chain holds one contract, so there a second call finds the first."""
    with closing(open_node(location, writable=True)) as node:
        address = contract_address(location, node) if location.folder is not None else None
        if address is None:
            address = PaperContract.deploy(node, operator_of(location, node))
        return Deployment(contract=address_text(address), chain_id=node.chain_id)


def abandon(location: ChainLocation, period: int) -> None:
    """Give up a period that is not closed, so that its dates can be billed again."""
    with writing_contract(PaperContract, location) as (chain, contract):
        abandon_period(contract, operator_of(location, chain.node), period)


def reclaim(location: ChainLocation, folder: Path) -> int:
    """Send the operator the ether that a folder's parties did not spend. Returns how many wei."""
    accounts = accounts_under(folder)
    if not accounts:
        raise InputError(Problem("services.no_accounts", Place(folder)))
    with writing_contract(PaperContract, location) as (chain, contract):
        funded = [account for account in accounts if chain.node.balance(account.address)]
        require_periods_ended(contract, [account.address for account in funded])
        return funding.reclaim(chain, contract.read("operator"), funded)
