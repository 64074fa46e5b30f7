"""About what an honest period will take of a chain, to be said before anything is spent."""

from typing import NamedTuple

from pabill.ledger.forecast import Forecast
from pabill.ledger.node import SLOT_GAS, Node
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.structs import Terms
from pabill.paper.contract.writer import ENROLLED_AT_ONCE


class _Cost(NamedTuple):
    transactions: int
    new_words: float
    """Of storage, whose price differs most between chains."""
    other_gas: int


_SPAN = _Cost(6, 8, 290_000)
_CYCLE = _Cost(0, 1.25, 3_500)
_FURTHER_BATCH = _Cost(1, 2.2, 42_000)
_PERIOD = _Cost(12, 72, 700_000)
"""Opening and closing it, and funding four parties."""
_SECOND_KEY = _Cost(1, 80, 90_000)
_HOUSEHOLD = _Cost(0, 2, 2_500)
_CODE_BYTE_GAS, _AMSTERDAM_CODE_BYTE_GAS = 220, 1_550


def forecast(node: Node, terms: Terms, *, deploying: bool) -> Forecast:
    further = -(-terms.points // terms.batch_size) - 1
    further_in_a_cycle = 4 * further + (1 if terms.meters_anchor else 0)
    parts = [
        (1, _PERIOD),
        (1 if terms.split else 0, _SECOND_KEY),
        (terms.households, _HOUSEHOLD),
        (len(terms.spans), _SPAN),
        (terms.cycles, _CYCLE),
        (terms.cycles * further_in_a_cycle + 3 * further, _FURTHER_BATCH),
    ]
    slot_gas = node.slot_gas()
    gas = round(sum(count * (cost.new_words * slot_gas + cost.other_gas) for count, cost in parts))
    transactions = sum(count * cost.transactions for count, cost in parts)
    transactions += -(-terms.households // ENROLLED_AT_ONCE)
    if terms.meters_anchor:
        transactions += terms.households  # each meter is funded
    if deploying:
        byte_gas = _AMSTERDAM_CODE_BYTE_GAS if slot_gas > 2 * SLOT_GAS else _CODE_BYTE_GAS
        transactions += 1
        gas += byte_gas * len(PaperContract.artifact()["runtime"]) // 2
    blocks = transactions * (1 + node.confirmations)
    return Forecast(transactions, gas, blocks, gas * node.gas_price())
