"""The gas that each party of a period needs."""

from collections.abc import Collection

from pabill.billing.community import Role
from pabill.billing.points import sides_of
from pabill.errors import InputError
from pabill.ledger.contract import Contract
from pabill.ledger.funding import fund
from pabill.ledger.journal import Journal
from pabill.ledger.node import SLOT_GAS, Node, Operator
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase, Terms
from pabill.problems import Problem

_GAS_FOR_A_READING = 200_000
_GAS_FOR_A_KEY = 3_000_000


def gas_budgets(terms: Terms, cycles_left: int) -> dict[bytes, int]:
    """Ample gas for each appointed party. The referee's covers a few disputes in every cycle."""
    batches = -(-terms.points // terms.batch_size)
    spans = -(-cycles_left // terms.span_cycles)
    anchors = 150_000 * batches * (spans + 2) + 25_000 * cycles_left
    refereeing = 1_500_000 * cycles_left + 60_000 * terms.points
    second_key = _GAS_FOR_A_KEY if terms.split else 0
    return {
        terms.platform: anchors,
        terms.gateway: anchors,
        terms.supplier: anchors + _GAS_FOR_A_KEY,
        terms.referee: 3 * anchors + refereeing + second_key,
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
        most_points = len(sides_of(Role.PROSUMER, terms.rule))
        readings = cycles_left * most_points
        budgets |= dict.fromkeys(meters, _GAS_FOR_A_READING * readings)
    slot_gas = node.slot_gas()
    fund(node, operator, {who: gas * slot_gas // SLOT_GAS for who, gas in budgets.items()}, journal)


def require_periods_ended(contract: Contract, accounts: Collection[bytes]) -> None:
    """Refuse while a period is open in which one of these accounts has yet to write."""
    for period in range(contract.read("periodCount")):
        ledger = LedgerReader(contract, period)
        if ledger.state().phase < Phase.CLOSED and not set(accounts).isdisjoint(_writers(ledger)):
            raise InputError(Problem("paper.gas_still_needed", period=period))


def _writers(ledger: LedgerReader) -> list[bytes]:
    terms = ledger.terms
    appointed = [terms.referee, terms.supplier, terms.platform, terms.gateway]
    return [*appointed, *(entry.meter for entry in ledger.roster())]
