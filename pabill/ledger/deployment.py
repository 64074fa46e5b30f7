"""What an operator does: deploy the contract, and open periods."""

from pabill.billing.community import Calendar
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.chain import Chain
from pabill.ledger.chain import created_address as created_address
from pabill.ledger.contract import FORMATS, Contract, address_text, artifact
from pabill.ledger.journal import Journal
from pabill.ledger.node import Node, address_of
from pabill.paper.contract import format_1
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import PeriodState, Phase, Terms

Operator = SigningKey | bytes
"""A key, or an address that a development node has unlocked."""


def deploy(node: Node, operator: Operator, journal: Journal | None = None) -> bytes:
    """Deploy the contract, and return its address."""
    return Chain(node, journal=journal).create(operator, bytes.fromhex(artifact()["bytecode"]))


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
