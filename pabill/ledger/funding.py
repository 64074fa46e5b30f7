"""Giving the parties ether for their gas, and taking back what they did not spend."""

from collections.abc import Iterable, Mapping

from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.chain import Chain
from pabill.ledger.contract import Contract, address_text
from pabill.ledger.deployment import Operator
from pabill.ledger.journal import Journal
from pabill.ledger.node import MOST_GAS, SLOT_GAS, Call, Node, address_of
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase, Terms

_GAS_FOR_A_READING = 200_000
_TRANSFER_GAS = 80_000  # the limit that a plain transfer is sent with
_MARGIN = 2  # for a rise in the price of gas
_DEVELOPMENT_MARGIN = 10_000  # covers 5,000 households who all cheat at every step


def gas_budgets(terms: Terms, cycles_left: int) -> dict[bytes, int]:
    """Ample gas for each appointed party. The referee's covers a few disputes in every cycle."""
    batches, spans = -(-terms.points // terms.batch_size), -(-cycles_left // terms.span_cycles)
    anchors = 150_000 * batches * (spans + 2) + 25_000 * cycles_left
    refereeing = 1_500_000 * cycles_left + 60_000 * terms.points
    return {
        terms.platform: anchors,
        terms.gateway: anchors,
        terms.supplier: anchors + 3_000_000,
        terms.referee: 3 * anchors + refereeing + 3_000_000 * terms.split,
    }


def fund_parties(
    node: Node,
    operator: Operator,
    terms: Terms,
    cycles_left: int,
    meters: list[bytes],
    journal: Journal | None = None,
) -> None:
    budgets = gas_budgets(terms, cycles_left)
    if terms.meters_anchor:
        readings = cycles_left * (2 if terms.rule.shares else 1)
        budgets |= dict.fromkeys(meters, _GAS_FOR_A_READING * readings)
    slot_gas = node.slot_gas()
    fund(node, operator, {who: gas * slot_gas // SLOT_GAS for who, gas in budgets.items()}, journal)


def fund(
    node: Node, operator: Operator, budgets: Mapping[bytes, int], journal: Journal | None = None
) -> None:
    """Top up each account to its budget of gas, where it holds less than half of that."""
    payer, price = address_of(operator), node.gas_price()
    development_account = node.development_account()
    is_free = development_account is not None and address_of(development_account) == payer
    margin = _DEVELOPMENT_MARGIN if is_free else _MARGIN
    shortfalls = {}
    for address, gas in budgets.items():
        wanted, held = margin * price * (gas + MOST_GAS), node.balance(address)
        if 2 * held < wanted:
            shortfalls[address] = wanted - held
    needed = sum(shortfalls.values()) + len(shortfalls) * _TRANSFER_GAS * price
    if is_free:
        node.refill_development_account(2 * needed)  # half is left for the operator's own gas
    if (spare := node.balance(payer)) < needed:
        raise InputError(
            f"the operator's account {address_text(payer)} holds {spare} wei, but the parties "
            f"need {needed} for gas. Fund it, then run this again."
        )
    chain = Chain(node, journal=journal)
    for address, shortfall in shortfalls.items():
        chain.transact(operator, Call(address, value=shortfall))


def reclaim(chain: Chain, contract: Contract, accounts: Iterable[SigningKey]) -> int:
    """Send the operator all that these accounts hold, less the fees. Returns how many wei."""
    node, operator, sent = chain.node, contract.read("operator"), 0
    funded = {account.address: account for account in accounts if node.balance(account.address)}
    for period in range(contract.read("periodCount")):
        ledger = LedgerReader(contract, period)
        if ledger.state().phase < Phase.CLOSED and not funded.keys().isdisjoint(_writers(ledger)):
            raise InputError(
                f"period {period} is still open, and its parties need their gas. Finish it, or "
                "give it up with `pabill abandon`."
            )
    for address, account in funded.items():
        balance, price = node.balance(address), node.gas_price()
        if balance > 2 * _TRANSFER_GAS * price:
            fee = node.gas_limit(address, Call(operator, value=1)) * price * 5 // 4
            if balance > fee:
                chain.transact(account, Call(operator, value=balance - fee))
                sent += balance - fee
    return sent


def _writers(ledger: LedgerReader) -> list[bytes]:
    terms = ledger.terms
    appointed = [terms.referee, terms.supplier, terms.platform, terms.gateway]
    return [*appointed, *(entry.meter for entry in ledger.roster())]
