"""What an operator does: deploy the contract, fund the parties, open and abandon periods."""

from collections.abc import Mapping

from pabill.billing.community import Calendar
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger import format_1
from pabill.ledger.chain import Chain, address_of
from pabill.ledger.chain import created_address as created_address
from pabill.ledger.contract import FORMATS, Contract, address_text, artifact
from pabill.ledger.node import MOST_GAS, Call, Node
from pabill.ledger.reader import LedgerReader
from pabill.ledger.structs import PeriodState, Phase, Terms

Operator = SigningKey | bytes
"""A key, or an address that a development node has unlocked."""

_GAS_FOR_A_READING = 200_000
_TRANSFER_GAS = 80_000  # the limit that a plain transfer is sent with
_MARGIN = 2  # for a rise in the price of gas
_DEVELOPMENT_MARGIN = 10_000  # covers 5,000 households who all cheat at every step


def deploy(node: Node, operator: Operator) -> bytes:
    """Deploy the contract, and return its address."""
    return Chain(node).create(operator, bytes.fromhex(artifact()["bytecode"]))


def is_pabill(node: Node, address: bytes) -> bool:
    """Only the very code of a known format enforces the rules that verifiers rely on."""
    return node.code(address).hex() in (artifact(version)["runtime"] for version in FORMATS)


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
    """The period with these very terms, if it is open already. Refuses terms that cannot open."""
    if contract.format == 1:
        format_1.require_expressible(terms)
    periods = [LedgerReader(contract, n).state() for n in range(contract.read("periodCount"))]
    for number, other in enumerate(periods):
        if other.terms == terms and other.phase is not Phase.ABANDONED:
            return number
    if terms.correction:
        _require_correctable(terms, correctable_period(contract, terms.corrects))
    for number, other in enumerate(periods):
        in_force = other.phase is not Phase.ABANDONED and not other.replaced_by
        meet = other.terms.start < terms.calendar.end and terms.start < other.terms.calendar.end
        if in_force and meet and number != terms.corrected:
            if other.phase is Phase.CLOSED:
                advice = "is already billed. Choose other dates with --from and --until"
                advice += ", or bill them again with --corrects." if contract.format > 1 else "."
            else:
                advice = "is still open. Finish it, or give it up with `pabill abandon`."
            dates = other.terms.calendar.dates
            raise InputError(f"these dates overlap period {number} ({dates}), which {advice}")
    return None


def correctable_period(contract: Contract, period: int) -> PeriodState:
    if contract.format == 1:
        raise format_1.refusal("--corrects")
    if not 0 <= period < contract.read("periodCount"):
        raise InputError(f"the contract has no period {period} to correct")
    state = LedgerReader(contract, period).state()
    if state.phase is not Phase.CLOSED:
        raise InputError(f"period {period} is not closed, so there is nothing to correct")
    return state


def _require_correctable(terms: Terms, earlier: PeriodState) -> None:
    if earlier.replaced_by:
        raise InputError(
            f"period {terms.corrects} was already corrected, by period {earlier.replaced_by}. "
            "Give --corrects the latest correction instead."
        )
    if earlier.terms.calendar != terms.calendar:
        raise other_dates(terms.corrects, earlier.terms.calendar)


def other_dates(period: int, calendar: Calendar) -> InputError:
    return InputError(
        f"a correction bills the same cycles as period {period}, {calendar.dates}. "
        "Leave out --from, --until and --cycle."
    )


def open_period(contract: Contract, operator: Operator, terms: Terms) -> int:
    """Open a period, unless an interrupted attempt did already."""
    while (period := find_period(contract, terms)) is None:
        argument = format_1.terms_from(terms) if contract.format == 1 else terms
        contract.write(operator, "openPeriod", argument)
    return period


def gas_budgets(terms: Terms, cycles_left: int) -> dict[bytes, int]:
    """Ample gas for each appointed party. The referee's covers a few disputes in every cycle."""
    batches = -(-terms.points // terms.batch_size)
    anchors = 150_000 * batches * (cycles_left + 2)
    refereeing = 1_500_000 * cycles_left + 60_000 * terms.points
    return {
        terms.platform: anchors,
        terms.gateway: anchors,
        terms.supplier: anchors + 3_000_000,
        terms.referee: 3 * anchors + refereeing,
    }


def fund_parties(
    node: Node, operator: Operator, terms: Terms, cycles_left: int, meters: list[bytes]
) -> None:
    budgets = gas_budgets(terms, cycles_left)
    if terms.batch_size == 1:
        readings = cycles_left * (2 if terms.rule.shares else 1)
        budgets |= dict.fromkeys(meters, _GAS_FOR_A_READING * readings)
    fund(node, operator, budgets)


def fund(node: Node, operator: Operator, budgets: Mapping[bytes, int]) -> None:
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
    chain = Chain(node)
    for address, shortfall in shortfalls.items():
        chain.transact(operator, Call(address, value=shortfall))
