"""About what an honest period will take of a chain, to be said before anything is spent."""

from typing import NamedTuple

from pabill.ledger.forecast import Forecast
from pabill.ledger.node import SLOT_GAS, Node
from pabill.ledger.rollups import dense_bytes
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.structs import Terms
from pabill.paper.contract.writer import ENROLLED_AT_ONCE


class _Cost(NamedTuple):
    transactions: int
    new_words: float
    """Of storage, whose price differs most between chains."""
    other_gas: int
    data_bytes: int


_SPAN = _Cost(6, 8, 290_000, 1_100)
_CYCLE = _Cost(0, 1.25, 3_500, 160)
_FURTHER_BATCH = _Cost(1, 2.2, 42_000, 164)
_PERIOD = _Cost(12, 72, 700_000, 1_700)
"""Opening and closing it, and funding four parties."""
_SECOND_KEY = _Cost(1, 80, 90_000, 200)
_HOUSEHOLD = _Cost(0, 2, 2_500, 96)
_NUMBERS_OF_A_KEY = 9
"""Its modulus and its proof."""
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
    data_bytes = sum(count * cost.data_bytes for count, cost in parts)
    data_bytes += (2 if terms.split else 1) * _NUMBERS_OF_A_KEY * terms.key_bits // 8
    average = node.data_fee(dense_bytes(data_bytes // transactions), gas // transactions)
    price = node.gas_price()
    data_wei = transactions * average.in_wei(price)
    if deploying:
        byte_gas = _AMSTERDAM_CODE_BYTE_GAS if slot_gas > 2 * SLOT_GAS else _CODE_BYTE_GAS
        transactions += 1
        code = bytes.fromhex(PaperContract.artifact()["runtime"])
        gas += byte_gas * len(code)
        data_wei += node.data_fee(code, byte_gas * len(code)).in_wei(price)
    blocks = transactions * (1 + node.confirmations)
    return Forecast(
        transactions=transactions,
        gas=gas,
        blocks=blocks,
        wei=gas * price + data_wei,
        data_wei=data_wei,
    )
