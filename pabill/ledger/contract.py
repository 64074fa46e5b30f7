"""A compiled contract: deploying it, knowing it by its code, and calling its functions by name."""

import json
from collections.abc import Collection, Mapping
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from eth_abi.abi import decode, encode
from eth_utils.abi import get_abi_input_types, get_abi_output_types

from pabill.crypto.hashing import keccak
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError, PABillError
from pabill.ledger.addresses import address_text
from pabill.ledger.chain import Chain, PastChain
from pabill.ledger.journal import Journal
from pabill.ledger.node import Call, ChainAccess, Node, Operator, RevertError, address_of
from pabill.problems import Place, Problem


class ContractError(PABillError):
    """The contract refused a function, with one of its custom errors."""

    def __init__(self, function: str, reason: str, values: tuple[Any, ...] = ()) -> None:
        super().__init__(function, reason, values)
        self.function, self.reason, self.values = function, reason, values
        self._problem = Problem("ledger.contract_refused", function=function, reason=reason)


class _Signature(NamedTuple):
    name: str
    selector: bytes
    inputs: list[str]
    outputs: tuple[str, ...]

    def encode(self, arguments: tuple[Any, ...]) -> bytes:
        return self.selector + encode(self.inputs, arguments)


class Contract:
    """A subclass names the compiled code. Addresses go in and come out as 20 bytes."""

    ARTIFACTS: ClassVar[Mapping[int, Path]]
    """The compiler's output for each format. The newest is the one that is deployed."""
    TOO_EARLY: ClassVar[Collection[str]] = ()
    """The custom errors which say that another party's write must come first."""

    def __init__(self, chain: ChainAccess, chain_id: int, address: bytes) -> None:
        self.chain, self.chain_id, self.address = chain, chain_id, address

    @classmethod
    def artifact(cls, version: int | None = None) -> Mapping[str, Any]:
        return _artifact(cls.ARTIFACTS[version or max(cls.ARTIFACTS)])

    @classmethod
    def runtime_codes(cls) -> dict[int, bytes]:
        """By format, the code that a chain holds once the contract is deployed."""
        return {
            version: bytes.fromhex(cls.artifact(version)["runtime"]) for version in cls.ARTIFACTS
        }

    @classmethod
    def deploy(cls, node: Node, operator: Operator, journal: Journal | None = None) -> bytes:
        """Returns its address."""
        code = bytes.fromhex(cls.artifact()["bytecode"])
        return Chain(node, journal=journal).create(operator, code)

    @classmethod
    def is_at(cls, node: Node, address: bytes) -> bool:
        """Only the very code of a known format enforces the rules that verifiers rely on."""
        return node.code(address) in cls.runtime_codes().values()

    @classmethod
    def at(cls, chain: Chain, address: bytes) -> Self:
        node = chain.node
        if not cls.is_at(node, address):
            raise InputError(
                Problem(
                    "ledger.no_contract_there",
                    Place(option="contract"),
                    node=node.name,
                    address=address_text(address),
                    has_other_code=bool(node.code(address)),
                )
            )
        return cls(chain, node.chain_id, address)

    @classmethod
    def explain(cls, function: str, revert: RevertError) -> ContractError:
        selector, values = revert.data[:4], revert.data[4:]
        for error in cls._signatures("error").values():
            if error.selector == selector:
                return ContractError(function, error.name, decode(error.inputs, values))
        return ContractError(function, "no reason given")

    @cached_property
    def format(self) -> int:
        return int(self._read(self._signatures("function")["FORMAT_VERSION"], ()))

    def at_safe_block(self) -> Self | None:
        """This contract, to be read as the node's `safe` block shows it.

        None if the node has no such block, or the contract is not yet in it. Only the process
        that holds the chain can ask.
        """
        if not isinstance(self.chain, Chain):
            raise TypeError("a worker cannot ask for the safe block")
        state = self.chain.node.safe_state()
        if state is self.chain.node:
            return self
        if state is None or not state.code(self.address):
            return None
        return type(self)(PastChain(state), self.chain_id, self.address)

    def read(self, function: str, *arguments: Any) -> Any:
        return self._read(self._signatures("function", self.format)[function], arguments)

    def write(self, sender: SigningKey | bytes, function: str, *arguments: Any) -> None:
        data = self._signatures("function", self.format)[function].encode(arguments)
        try:
            self.chain.transact(sender, Call(self.address, data))
        except RevertError as revert:
            raise self.explain(function, revert) from None

    def require_operator(self, operator: Operator) -> None:
        expected = self.read("operator")
        if expected != address_of(operator):
            raise InputError(
                Problem(
                    "ledger.not_the_operator",
                    Place(option="keystore"),
                    operator=address_text(expected),
                )
            )

    def _read(self, function: _Signature, arguments: tuple[Any, ...]) -> Any:
        try:
            output = self.chain.call(self.address, function.encode(arguments))
        except RevertError as revert:
            raise self.explain(function.name, revert) from None
        return _decoded(function.outputs, output)

    @classmethod
    def _signatures(cls, entry_type: str, version: int | None = None) -> dict[str, _Signature]:
        return _signatures_in(cls.ARTIFACTS[version or max(cls.ARTIFACTS)], entry_type)


@cache
def _artifact(file: Path) -> dict[str, Any]:
    return dict(json.loads(file.read_text("utf-8")))


@cache
def _signatures_in(file: Path, entry_type: str) -> dict[str, _Signature]:
    signatures = {}
    for entry in _artifact(file)["abi"]:
        if entry["type"] == entry_type:
            name, inputs = entry["name"], get_abi_input_types(entry)
            selector = keccak(f"{name}({','.join(inputs)})".encode())[:4]
            outputs = get_abi_output_types(entry) if "outputs" in entry else []
            signatures[name] = _Signature(name, selector, inputs, tuple(outputs))
    return signatures


@lru_cache(64)
def _decoded(types: tuple[str, ...], output: bytes) -> Any:
    (value,) = decode(types, output)
    return _with_byte_addresses(value)


def _with_byte_addresses(value: Any) -> Any:
    """The contract returns no strings, so any string is an address."""
    if isinstance(value, tuple):
        return tuple(map(_with_byte_addresses, value))
    return bytes.fromhex(value[2:]) if isinstance(value, str) else value
