"""Giving the parties ether for their gas, and taking back what they did not spend."""

from collections.abc import Iterable, Mapping

from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.addresses import address_text
from pabill.ledger.chain import Chain
from pabill.ledger.journal import Journal
from pabill.ledger.node import MOST_GAS, Call, Node, Operator, address_of
from pabill.ledger.rollups import dense_bytes
from pabill.problems import Problem

_TRANSFER_GAS = 80_000  # the limit that a plain transfer is sent with
_TYPICAL_GAS, _TYPICAL_BYTES = 100_000, 256  # to turn a budget of gas into a rollup's data fees
_MARGIN = 2  # for a rise in prices
_DEVELOPMENT_MARGIN = 10_000  # covers 5,000 households who all cheat at every step


def fund(
    node: Node, operator: Operator, budgets: Mapping[bytes, int], journal: Journal | None = None
) -> None:
    """Top up each account to its budget of gas, where it holds less than half of that."""
    payer, price = address_of(operator), node.gas_price()
    development_account = node.development_account()
    is_free = development_account is not None and address_of(development_account) == payer
    margin = _DEVELOPMENT_MARGIN if is_free else _MARGIN
    data_fee = node.data_fee(dense_bytes(_TYPICAL_BYTES), _TYPICAL_GAS).in_wei(price)
    shortfalls = {}
    for address, gas in budgets.items():
        transactions = 1 + gas // _TYPICAL_GAS
        wanted = margin * (price * (gas + MOST_GAS) + transactions * data_fee)
        held = node.balance(address)
        if 2 * held < wanted:
            shortfalls[address] = wanted - held
    needed = sum(shortfalls.values()) + len(shortfalls) * (_TRANSFER_GAS * price + data_fee)
    if is_free:
        node.refill_development_account(2 * needed)  # half is left for the operator's own gas
    if (spare := node.balance(payer)) < needed:
        raise InputError(
            Problem(
                "ledger.operator_lacks_ether",
                operator=address_text(payer),
                held=spare,
                needed=needed,
            )
        )
    chain = Chain(node, journal=journal)
    for address, shortfall in shortfalls.items():
        chain.transact(operator, Call(address, value=shortfall))


def reclaim(chain: Chain, operator: bytes, accounts: Iterable[SigningKey]) -> int:
    """Send the operator all that these accounts hold, less the fees. Returns how many wei."""
    node, sent = chain.node, 0
    for account in accounts:
        address = account.address
        balance, price = node.balance(address), node.gas_price()
        if balance > 2 * _TRANSFER_GAS * price:
            gas = node.gas_limit(address, Call(operator, value=1))
            fee = gas * price * 5 // 4 + _MARGIN * node.data_fee(b"", gas).wei
            if balance > fee:
                chain.transact(account, Call(operator, value=balance - fee))
                sent += balance - fee
    return sent
