"""Getting a local run its contract and its period, or finding them again."""

from pathlib import Path

from pabill.billing.community import Community
from pabill.billing.options import Options
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.accounts import accounts_in
from pabill.ledger.addresses import address_text, parse_address
from pabill.ledger.chain import Chain, created_address
from pabill.ledger.journal import Journal
from pabill.ledger.location import ChainLocation, contract_address, contract_format
from pabill.ledger.node import Node, Operator, address_of
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.forecast import forecast
from pabill.paper.contract.periods import find_period, open_period
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase
from pabill.paper.runtime.history import lost_history
from pabill.paper.runtime.local.manifest import Manifest
from pabill.paper.runtime.local.parties import HOUSEHOLDS, METERS
from pabill.paper.runtime.terms import APPOINTED, terms_for
from pabill.problems import Place, Problem, Warn


def default_anchor(location: ChainLocation, node: Node) -> str:
    return "batch" if contract_format(PaperContract, location, node) == 1 else "day"


def check_new_run(
    community: Community,
    options: Options,
    *,
    location: ChainLocation,
    node: Node,
    operator: Operator,
    corrects: int | None = None,
    notify: Warn,
) -> str | None:
    """Raise whatever would stop the run, while the chain and the folder are still untouched.

    Returns the contract's address, or None if it is yet to be deployed.
    """
    strangers = {party: SigningKey().address for party in APPOINTED}
    terms = terms_for(community.calendar, community.roles, options, strangers, corrects)
    address = contract_address(location, node)
    if address is not None:
        contract = PaperContract.at(Chain(node), address)
        contract.require_operator(operator)
        find_period(contract, terms)
    if location.rpc is not None:
        notify(forecast(node, terms, deploying=address is None).notice)
    return None if address is None else address_text(address)


def check_same_chain(folder: Path, manifest: Manifest, location: ChainLocation, node: Node) -> None:
    given = location.contract and address_text(parse_address(location.contract))
    if node.chain_id != manifest.chain_id or given not in (None, manifest.contract):
        raise InputError(
            Problem(
                "runtime.other_chain",
                Place(folder, option="chain"),
                started_on=manifest.chain_id,
                contract=manifest.contract,
                node=node.name,
                chain_id=node.chain_id,
            )
        )


def open_or_find_period(
    folder: Path,
    manifest: Manifest,
    *,
    community: Community,
    options: Options,
    chain: Chain,
    operator: Operator,
    corrects: int | None,
) -> LedgerReader:
    node = chain.node
    if manifest.period is None:
        for group in (HOUSEHOLDS, METERS):
            accounts_in(folder / group, len(community.members))
    making = 1 if manifest.period is None else None
    accounts = {party: accounts_in(folder / party, making)[0].address for party in APPOINTED}
    terms = terms_for(community.calendar, community.roles, options, accounts, corrects)
    if manifest.period is None:
        address = _deployed(folder, manifest, node, operator, chain.journal)
        contract = PaperContract.at(Chain(node, journal=chain.journal), address)
        contract.require_operator(operator)
        manifest.period = open_period(contract, operator, terms)
        manifest.save(folder)
    address = parse_address(str(manifest.contract))
    if not PaperContract.is_at(node, address):
        raise lost_history(folder, node, Problem("runtime.lost_contract"))
    contract = PaperContract.at(chain, address)
    if manifest.period >= contract.read("periodCount"):
        raise lost_history(folder, node, Problem("runtime.lost_period", period=manifest.period))
    ledger = LedgerReader(contract, manifest.period)
    if ledger.terms != terms:
        raise lost_history(folder, node, Problem("runtime.lost_period", period=manifest.period))
    if ledger.state().phase is Phase.ABANDONED:
        raise InputError(
            Problem("runtime.period_abandoned", Place(option="out"), period=manifest.period)
        )
    return ledger


def _deployed(
    folder: Path,
    manifest: Manifest,
    node: Node,
    operator: Operator,
    journal: Journal | None,
) -> bytes:
    if manifest.contract is None or not node.code(parse_address(manifest.contract)):
        deployer = address_of(operator)
        manifest.contract = address_text(created_address(deployer, node.nonce(deployer)))
        manifest.save(folder)
        manifest.contract = address_text(PaperContract.deploy(node, operator, journal))
        manifest.save(folder)
    return parse_address(manifest.contract)
