"""What an operator does: deploy the contract, fund the parties, open and abandon periods."""

from collections.abc import Mapping
from datetime import UTC, datetime

import rlp

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.chain import Chain, address_of
from pabill.ledger.contract import Contract, address_text, artifact
from pabill.ledger.node import MOST_GAS, Call, Node
from pabill.ledger.reader import LedgerReader
from pabill.ledger.structs import Phase, Terms

Operator = SigningKey | bytes
"""A key, or an address that a development node has unlocked."""


def created_address(deployer: bytes, nonce: int) -> bytes:
    return keccak(rlp.encode([deployer, nonce]))[12:]


def deploy(node: Node, operator: Operator) -> bytes:
    """Deploy the contract, and return its address."""
    deployer = address_of(operator)
    address = created_address(deployer, node.nonce(deployer))
    Chain(node).transact(operator, Call(b"", bytes.fromhex(artifact()["bytecode"])))
    return address


def is_pabill(node: Node, address: bytes) -> bool:
    """Only the very code that ships here enforces the rules that verifiers rely on."""
    return node.code(address).hex() == str(artifact()["runtime"])


def contract_at(chain: Chain, address: bytes) -> Contract:
    node = chain.node
    if not is_pabill(node, address):
        found = "a contract that is not PA-Bill's" if node.code(address) else "no contract"
        raise InputError(
            f"{node.name} has {found} at {address_text(address)}. "
            "Check the chain and --contract, or make one with `pabill deploy`."
        )
    return Contract(chain, node.chain_id, address)


def require_operator(contract: Contract, operator: Operator) -> None:
    expected = contract.read("operator")
    if expected != address_of(operator):
        raise InputError(
            f"only the account that deployed the contract, {address_text(expected)}, can open or "
            "abandon its periods. Give its key with --keystore."
        )


def find_period(contract: Contract, terms: Terms) -> int | None:
    """The period with these very terms, if it is open already. Refuses any other overlap."""
    for period in range(contract.read("periodCount")):
        other = LedgerReader(contract, period).state()
        if other.phase is Phase.ABANDONED:
            continue
        if other.terms == terms:
            return period
        if other.terms.start < terms.calendar.end and terms.start < other.terms.calendar.end:
            dates = " to ".join(
                f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M}"
                for time in (other.terms.start, other.terms.calendar.end)
            )
            if other.phase is Phase.CLOSED:
                advice = "is already billed. Choose other dates with --from and --until."
            else:
                advice = "is still open. Finish it, or give it up with `pabill abandon`."
            raise InputError(f"these dates overlap period {period} ({dates} UTC), which {advice}")
    return None


def open_period(contract: Contract, operator: Operator, terms: Terms) -> int:
    """Open a period, unless an interrupted attempt did already."""
    while (period := find_period(contract, terms)) is None:
        contract.write(operator, "openPeriod", terms)
    return period


def gas_budgets(terms: Terms, cycles_left: int) -> dict[bytes, int]:
    """Ample gas for each appointed party. The referee's covers a few disputes in every cycle."""
    batches = -(-terms.households // terms.batch_size)
    anchors = 150_000 * batches * (cycles_left + 2)
    refereeing = 1_500_000 * cycles_left + 60_000 * terms.households
    return {
        terms.platform: anchors,
        terms.gateway: anchors,
        terms.supplier: anchors + 3_000_000,
        terms.referee: 3 * anchors + refereeing,
    }


def fund(node: Node, operator: Operator, budgets: Mapping[bytes, int]) -> None:
    """Top up each account to its budget of gas, where it holds less than half of that."""
    # Ether costs nothing on a development chain, so there even a month of disputes is covered.
    margin = 2 if node.development_account() is None else 50
    price = margin * node.gas_price()
    shortfalls = {}
    for address, gas in budgets.items():
        wanted, held = price * (gas + MOST_GAS), node.balance(address)
        if 2 * held < wanted:
            shortfalls[address] = wanted - held
    spare = node.balance(address_of(operator))
    needed = sum(shortfalls.values())
    if needed * 2 // margin > spare:
        raise InputError(
            f"the operator's account {address_text(address_of(operator))} holds {spare} wei, but "
            f"the parties need {needed * 2 // margin} for gas. Fund it, then run this again."
        )
    for address, shortfall in shortfalls.items():
        share = shortfall if margin == 2 else min(shortfall, shortfall * spare // (2 * needed))
        Chain(node).transact(operator, Call(address, value=share))
