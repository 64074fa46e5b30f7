"""The embedded chain: eth-tester's genesis and py-evm, kept in a folder.

It mines a block for each transaction. py-evm is driven directly, because eth-tester's own
front end runs every transaction several times and keeps nothing on disk.
"""

import secrets
import threading
from pathlib import Path
from typing import Any

from eth.chains.base import MiningChain
from eth.constants import ZERO_ADDRESS
from eth.db.atomic import AtomicDB
from eth.exceptions import HeaderNotFound, TransactionNotFound
from eth.vm.forks import ShanghaiVM
from eth.vm.message import Message
from eth_tester.backends.pyevm.main import (
    generate_genesis_state_for_keys,
    get_default_account_keys,
    get_default_genesis_params,
)
from eth_typing import Address, BlockNumber, Hash32
from eth_utils import ValidationError

from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.files import lock_folder
from pabill.ledger.embedded_db import ChainDatabase
from pabill.ledger.node import MOST_GAS, Block, Call, Mined, RevertError

_FILE_NAME = "chain.sqlite"
_CHAIN_ID_KEY = b"pabill:chain-id"
_GAS_PRICE = 2 * 10**9


class _SteadyChain(MiningChain):
    vm_configuration = ((BlockNumber(0), ShanghaiVM),)

    def create_header_from_parent(self, parent_header: Any, **params: Any) -> Any:
        # Left alone, py-evm lowers the gas limit with every block that is not full.
        params["gas_limit"] = parent_header.gas_limit
        return super().create_header_from_parent(parent_header, **params)


class EmbeddedNode:
    """One writer at a time. A reader sees the chain as it was when opened."""

    def __init__(self, folder: Path, *, writable: bool) -> None:
        self.name = f"the chain in {folder}"
        if not writable and not (folder / _FILE_NAME).is_file():
            raise InputError(f"{folder} holds no chain. Give the folder that has {_FILE_NAME}.")
        self._folder_lock = lock_folder(folder) if writable else None
        self._turn = threading.RLock()
        self._database = ChainDatabase(folder / _FILE_NAME, writable=writable)
        self._last_mined: dict[bytes, Mined] = {}
        if writable and _CHAIN_ID_KEY not in self._database:
            self._write_genesis()
        try:
            self.chain_id = int.from_bytes(self._database[_CHAIN_ID_KEY])
            self._load_head()
        except KeyError:
            raise InputError(f"{self.name} is empty or damaged") from None

    def call(self, to: bytes, data: bytes) -> bytes:
        with self._turn:
            state = self._state
            message = Message(
                MOST_GAS, Address(to), ZERO_ADDRESS, 0, data, state.get_code(Address(to)),
                is_static=True,
            )  # fmt: skip
            context = state.get_transaction_context_class()(0, ZERO_ADDRESS)
            computation = state.computation_class.apply_computation(state, message, context)
        if computation.is_error:
            raise RevertError(computation.output)
        return bytes(computation.output)

    def code(self, address: bytes) -> bytes:
        with self._turn:
            return self._state.get_code(Address(address))

    def nonce(self, address: bytes) -> int:
        with self._turn:
            return self._state.get_nonce(Address(address))

    def balance(self, address: bytes) -> int:
        with self._turn:
            return self._state.get_balance(Address(address))

    def gas_price(self) -> int:
        return _GAS_PRICE

    def gas_limit(self, sender: bytes, call: Call) -> int:
        """No estimate is needed: `send` raises on a revert, and mines nothing then."""
        return MOST_GAS

    def block(self, number: int | None = None) -> Block | None:
        with self._turn:
            if number is None:
                number = self._chain.header.block_number - 1
            try:
                return Block(number, self._chain.get_canonical_block_hash(BlockNumber(number)))
            except HeaderNotFound:
                return None

    def send(self, signed: bytes) -> None:
        with self._turn:
            try:
                self._mine(signed)
            except BaseException:
                self._database.discard()
                self._load_head()
                raise

    def mined(self, transaction_hash: bytes) -> Mined | None:
        with self._turn:
            if transaction_hash in self._last_mined:
                return self._last_mined[transaction_hash]
            try:
                receipt = self._chain.get_transaction_receipt(Hash32(transaction_hash))
            except TransactionNotFound:
                return None
            return Mined(succeeded=True, gas_used=receipt.gas_used)

    def development_account(self) -> SigningKey:
        return SigningKey(get_default_account_keys(1)[0].to_bytes())

    def send_unlocked(self, sender: bytes, call: Call, gas: int, nonce: int) -> bytes:
        raise InputError(f"{self.name} holds no key for 0x{sender.hex()}")

    def close(self) -> None:
        with self._turn:
            self._database.close()
            if self._folder_lock:
                self._folder_lock.release()

    def _mine(self, signed: bytes) -> None:
        transaction = ShanghaiVM.get_transaction_builder().decode(signed)
        try:
            _, (receipt,), (computation,) = self._chain.mine_all([transaction])
        except ValidationError as error:
            raise InputError(f"{self.name} refused a transaction: {error}") from error
        if computation.is_error:
            raise RevertError(computation.output)
        self._database.commit()
        self._state = self._chain.get_vm().state
        self._last_mined = {transaction.hash: Mined(succeeded=True, gas_used=receipt.gas_used)}

    def _load_head(self) -> None:
        self._chain = _SteadyChain.configure(chain_id=self.chain_id)(AtomicDB(self._database))
        self._state = self._chain.get_vm().state

    def _write_genesis(self) -> None:
        # Every embedded chain has the same first account, and so the same contract address.
        # A random id keeps one chain's signatures and files from passing on another.
        self._database[_CHAIN_ID_KEY] = (1 << 40 | secrets.randbits(40)).to_bytes(8)
        accounts = generate_genesis_state_for_keys(get_default_account_keys(1))
        _SteadyChain.from_genesis(AtomicDB(self._database), get_default_genesis_params(), accounts)
        self._database.commit()
