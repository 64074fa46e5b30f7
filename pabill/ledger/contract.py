"""The compiled contract, and calling its functions by name."""

import json
import re
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from eth_abi.abi import decode, encode
from eth_utils.abi import get_abi_input_types, get_abi_output_types
from eth_utils.address import is_checksum_address, to_checksum_address

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError, PABillError
from pabill.ledger.node import Call, ChainAccess, RevertError


class ContractError(PABillError):
    """The contract refused a function, with one of its custom errors."""

    def __init__(self, function: str, reason: str, values: tuple[Any, ...] = ()) -> None:
        super().__init__(function, reason, values)
        self.function, self.reason, self.values = function, reason, values

    def __str__(self) -> str:
        return f"the contract refused {self.function}: {self.reason}"


class _Signature(NamedTuple):
    name: str
    selector: bytes
    inputs: list[str]
    outputs: list[str]


class Contract:
    """Addresses go in and come out as 20 bytes."""

    def __init__(self, chain: ChainAccess, chain_id: int, address: bytes) -> None:
        self.chain, self.chain_id, self.address = chain, chain_id, address

    def read(self, function: str, *arguments: Any) -> Any:
        try:
            output = self.chain.call(self.address, _encode(function, arguments))
        except RevertError as revert:
            raise _explain(function, revert.data) from None
        (value,) = decode(_signatures("function")[function].outputs, output)
        return _with_byte_addresses(value)

    def write(self, sender: SigningKey | bytes, function: str, *arguments: Any) -> None:
        try:
            self.chain.transact(sender, Call(self.address, _encode(function, arguments)))
        except RevertError as revert:
            raise _explain(function, revert.data) from None


@cache
def artifact() -> dict[str, Any]:
    return dict(json.loads((resources.files(__package__) / "PABill.json").read_text("utf-8")))


def address_text(address: bytes) -> str:
    return to_checksum_address(address)


def parse_address(text: str) -> bytes:
    if not re.fullmatch(r"0x[0-9a-fA-F]{40}", text):
        raise InputError(f"{text!r} is not an address: one is 0x and 40 hexadecimal digits")
    if text[2:] not in (text[2:].lower(), text[2:].upper()) and not is_checksum_address(text):
        raise InputError(f"{text} has a wrong checksum, so it was probably mistyped")
    return bytes.fromhex(text[2:])


@cache
def _signatures(entry_type: str) -> dict[str, _Signature]:
    signatures = {}
    for entry in artifact()["abi"]:
        if entry["type"] == entry_type:
            name, inputs = entry["name"], get_abi_input_types(entry)
            selector = keccak(f"{name}({','.join(inputs)})".encode())[:4]
            outputs = get_abi_output_types(entry) if "outputs" in entry else []
            signatures[name] = _Signature(name, selector, inputs, outputs)
    return signatures


def _encode(function: str, arguments: tuple[Any, ...]) -> bytes:
    signature = _signatures("function")[function]
    return signature.selector + encode(signature.inputs, arguments)


def _explain(function: str, data: bytes) -> ContractError:
    for error in _signatures("error").values():
        if error.selector == data[:4]:
            return ContractError(function, error.name, decode(error.inputs, data[4:]))
    return ContractError(function, "no reason given")


def _with_byte_addresses(value: Any) -> Any:
    """The contract returns no strings, so any string is an address."""
    if isinstance(value, tuple):
        return tuple(map(_with_byte_addresses, value))
    return bytes.fromhex(value[2:]) if isinstance(value, str) else value
