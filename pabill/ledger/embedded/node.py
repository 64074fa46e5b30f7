"""The embedded chain: eth-tester's genesis and py-evm, kept in a folder.

It mines a block for each transaction. py-evm is driven directly, because eth-tester's own
front end runs every transaction several times and keeps nothing on disk.
"""

import secrets
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Self

from eth.abc import StateAPI
from eth.chains.base import Chain
from eth.constants import ZERO_ADDRESS
from eth.db.atomic import AtomicDB
from eth.exceptions import CanonicalHeadNotFound, HeaderNotFound, TransactionNotFound
from eth.typing import AccountDetails
from eth.vm.interrupt import EVMMissingData
from eth.vm.message import Message
from eth_typing import Address, BlockNumber, Hash32
from eth_utils.exceptions import ValidationError
from rlp import RLPException

from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.files import lock_folder
from pabill.ledger.embedded.database import ChainDatabase
from pabill.ledger.embedded.vm import EmbeddedVM
from pabill.ledger.node import MOST_GAS, SLOT_GAS, Block, Call, DataFee, Mined, RevertError
from pabill.problems import Place, Problem

_FILE_NAME = "chain.sqlite"
_CHAIN_ID_KEY = b"pabill:chain-id"
_GAS_PRICE = 2 * 10**9
_FIRST_ACCOUNT = SigningKey((1).to_bytes(32))  # as in eth-tester
_FIRST_BALANCE = 10**40


class EmbeddedNode:
    """One writer at a time. A reader sees the chain as it was when opened."""

    confirmations = 0

    def __init__(self, folder: Path, *, writable: bool) -> None:
        self.name = Problem("ledger.chain_in", Place(folder))
        if not writable and not (folder / _FILE_NAME).is_file():
            raise InputError(
                Problem(
                    "ledger.no_chain_there", Place(folder, option="chain"), file_name=_FILE_NAME
                )
            )
        self._turn = threading.RLock()
        self._last_mined: dict[bytes, Mined] = {}
        self._head_state: StateAPI | None = None
        # Many parties ask the same of one block, and py-evm takes milliseconds for each answer.
        self._answer = lru_cache(256)(self._run_call)
        with ExitStack() as opened:
            if writable:
                opened.callback(lock_folder(folder).release)
            self._database = ChainDatabase(folder / _FILE_NAME, writable=writable)
            opened.callback(self._database.close)
            self._store = AtomicDB(self._database)
            if writable and _CHAIN_ID_KEY not in self._database:
                self._write_genesis()
            try:
                self.chain_id = int.from_bytes(self._database[_CHAIN_ID_KEY])
                self._chain = _chain_class(self.chain_id)(self._store)
                self._head = self._chain.get_canonical_head()
            except (KeyError, ValueError, CanonicalHeadNotFound, HeaderNotFound, RLPException):
                raise InputError(Problem("ledger.chain_damaged", node=self.name)) from None
            self._opened = opened.pop_all()

    def call(self, to: bytes, data: bytes) -> bytes:
        with self._turn:
            return self._answer(to, data)

    def _run_call(self, to: bytes, data: bytes) -> bytes:
        with self._state() as state:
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
        with self._state() as state:
            return state.get_code(Address(address))

    def safe_state(self) -> Self:
        """No block is ever replaced here."""
        return self

    def look_again(self) -> None:
        """Nobody else writes here."""

    def await_block(self, number: int) -> None:
        """It never lags."""

    def nonce(self, address: bytes) -> int:
        with self._state() as state:
            return state.get_nonce(Address(address))

    def balance(self, address: bytes) -> int:
        with self._state() as state:
            return state.get_balance(Address(address))

    def gas_price(self) -> int:
        return _GAS_PRICE

    def gas_limit(self, sender: bytes, call: Call) -> int:
        """No estimate is needed: `send` raises on a revert, and mines nothing then."""
        return MOST_GAS

    def slot_gas(self) -> int:
        return SLOT_GAS

    def data_fee(self, data: bytes, gas: int) -> DataFee:
        return DataFee()

    def block(self, number: int | None = None) -> Block | None:
        with self._turn:
            if number is None:
                number = self._head.block_number
            if not 0 <= number <= self._head.block_number:
                return None
            try:
                return Block(number, self._chain.get_canonical_block_hash(BlockNumber(number)))
            except HeaderNotFound:
                return None

    def send(self, signed: bytes) -> None:
        with self._whole():
            try:
                self._mine(signed)
            except BaseException:
                self._database.discard()
                self._head = self._chain.get_canonical_head()
                raise

    def knows(self, transaction_hash: bytes) -> bool:
        return self.mined(transaction_hash) is not None

    def recent_transactions(self) -> Iterator[bytes]:
        return iter(self._last_mined)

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
        return _FIRST_ACCOUNT

    def refill_development_account(self, wei: int) -> None:
        """It never runs low: the genesis block gives it more than any community can spend."""

    def sign_unlocked(self, sender: bytes, call: Call, nonce: int, gas: int, price: int) -> bytes:
        raise InputError(Problem("ledger.no_key", node=self.name, account=sender))

    def close(self) -> None:
        with self._turn:
            self._opened.close()

    @contextmanager
    def _whole(self) -> Iterator[None]:
        with self._turn:
            try:
                yield
            except EVMMissingData as error:
                raise self._database.damaged() from error

    @contextmanager
    def _state(self) -> Iterator[StateAPI]:
        """One for each block, since a state remembers all that was read through it."""
        with self._whole():
            if self._head_state is None:
                self._head_state = self._chain.get_vm(self._head).state
            yield self._head_state

    def _mine(self, signed: bytes) -> None:
        """The steps of py-evm's `mine_all`, which would go on to read the block back twice."""
        # Left alone, py-evm lowers the gas limit with every block that is not full.
        header = EmbeddedVM.create_header_from_parent(self._head, gas_limit=self._head.gas_limit)
        vm = self._chain.get_vm(header)
        try:
            transaction = vm.get_transaction_builder().decode(signed)
            if transaction.chain_id != self.chain_id:  # py-evm leaves this to a node's pool
                raise ValidationError("it is not signed for this chain")
            receipt, computation = vm.apply_transaction(header, transaction)
        except (ValidationError, RLPException) as error:
            raise InputError(
                Problem("ledger.transaction_refused", node=self.name, cause=str(error))
            ) from error
        if computation.is_error:
            raise RevertError(computation.output)
        block = vm.set_block_transactions_and_withdrawals(
            vm.get_block(), vm.add_receipt_to_header(header, receipt), [transaction], [receipt]
        )
        block = vm.finalize_block(block).block
        vm.validate_header(block.header, self._head)
        self._chain.chaindb.persist_block(block)
        self._database.commit()
        self._head, self._head_state = block.header, None
        self._answer.cache_clear()
        self._last_mined = {transaction.hash: Mined(succeeded=True, gas_used=receipt.gas_used)}

    def _write_genesis(self) -> None:
        from eth_tester.backends.pyevm.main import get_default_genesis_params  # slow to import

        # Every embedded chain has the same first account, and so the same contract address.
        # A random id keeps one chain's signatures and files from passing on another.
        chain_id = 1 << 40 | secrets.randbits(40)
        self._database[_CHAIN_ID_KEY] = chain_id.to_bytes(8)
        account = AccountDetails(balance=_FIRST_BALANCE, nonce=0, code=b"", storage={})
        _chain_class(chain_id).from_genesis(
            self._store, get_default_genesis_params(), {Address(_FIRST_ACCOUNT.address): account}
        )
        self._database.commit()


def _chain_class(chain_id: int) -> type[Chain]:
    return Chain.configure(chain_id=chain_id, vm_configuration=((0, EmbeddedVM),))
