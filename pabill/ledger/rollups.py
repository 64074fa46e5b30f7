"""What a rollup charges for publishing a transaction on the chain below it."""

from collections.abc import Callable
from hashlib import shake_128
from typing import Any

from eth_abi.abi import encode

from pabill.crypto.hashing import keccak
from pabill.ledger.node import DataFee

OP_STACK_ORACLE = bytes.fromhex("420000000000000000000000000000000000000F")
ARBITRUM_NODE_INTERFACE = (0xC8).to_bytes(20)
"""It has no code: the node itself answers calls to it."""
_FIELDS_BYTES = 50
"""Of a transaction, beside its data and its signature."""


def dense_bytes(size: int) -> bytes:
    """Data to ask a price for. Rollups charge for the compressed size, and hashes do not shrink."""
    return shake_128().digest(size)


def data_fee(try_call: Callable[[bytes, bytes], bytes], data: bytes, gas: int) -> DataFee:
    """`try_call` gives no bytes where there is no such function, as on every other chain."""

    def ask(address: bytes, function: str, types: list[str], *values: Any) -> int:
        selector = keccak(f"{function}({','.join(types)})".encode())[:4]
        return int.from_bytes(try_call(address, selector + encode(types, values))[:32])

    unsigned = bytes(range(_FIELDS_BYTES)) + data
    wei = ask(OP_STACK_ORACLE, "getL1Fee", ["bytes"], unsigned)
    wei += ask(OP_STACK_ORACLE, "getOperatorFee", ["uint256"], gas)
    types = ["address", "bool", "bytes"]
    more_gas = ask(ARBITRUM_NODE_INTERFACE, "gasEstimateL1Component", types, bytes(20), False, data)
    return DataFee(wei=wei, gas=more_gas)
