import sqlite3
from contextlib import closing

import pytest
from eth.chains.base import Chain as StockChain
from eth.db.atomic import AtomicDB
from eth.vm.forks import ShanghaiVM

from pabill.errors import InputError, StorageError
from pabill.ledger.chain import Chain
from pabill.ledger.embedded.database import ChainDatabase
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.ledger.node import MOST_GAS, Call, RevertError
from pabill.ledger.submission import signed_transaction
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from tests.paper.contract.periods import GasLog, Play, Write, key_of, new_contract, refusal

PAYMENT = Call(key_of("referee").address, value=1)


def stored_code(runtime):
    """Creation code that sets slots 0 and 1, and leaves `runtime` behind."""
    size = len(runtime) // 2
    return bytes.fromhex(
        f"60016000556002600155{0x5F + size:02x}{runtime}5f5260{size:02x}60{32 - size:02x}f3"
    )


def pay(node):
    Chain(node).transact(node.development_account(), PAYMENT)


def test_an_unchanged_py_evm_accepts_every_block(tmp_path, embedded, contract):
    play = Play(contract, batch_size=2)
    writes = play.all_writes()
    verdict = (0, Kind.TOTAL, 1, b"\1" * 32, [play.offence(2, 0, Kind.TOTAL, 1)])
    writes.insert(-5, Write("referee", "recordVerdict", verdict))
    for write in writes:
        assert [refusal(play.send, write) is None for _ in range(2)] == [True, False]

    stock = StockChain.configure(chain_id=embedded.chain_id, vm_configuration=((0, ShanghaiVM),))
    with closing(ChainDatabase(tmp_path / "chain" / "chain.sqlite", writable=False)) as database:
        ours = stock(AtomicDB(database))
        genesis = ours.get_canonical_block_header_by_number(0)
        theirs = stock.from_genesis_header(AtomicDB(), genesis)
        theirs.chaindb.db[genesis.state_root] = database[genesis.state_root]  # one account
        for number in range(1, embedded.block().number + 1):
            block = ours.get_canonical_block_by_number(number)
            vm = theirs.get_vm(theirs.ensure_header().copy(gas_limit=genesis.gas_limit))
            assert vm.import_block(block).block == block
            theirs.persist_block(block)
    assert theirs.get_canonical_head().hash == embedded.block().hash


def test_a_reopened_chain_goes_on_where_it_stopped(tmp_path):
    with closing(EmbeddedNode(tmp_path, writable=True)) as first:
        play, log = Play(new_contract(first)), GasLog()
        play.contract.chain = Chain(first, log)
        play.send(*play.setup_writes())
        head = first.block()

    with closing(EmbeddedNode(tmp_path, writable=True)) as second:
        assert (second.chain_id, second.block()) == (first.chain_id, head)
        assert {sent: second.mined(sent).gas_used for sent in log.sent} == log.gas
        play = Play(PaperContract.at(Chain(second), play.contract.address))
        play.send(*play.cycle_writes(0), *play.closing_writes())
        assert play.ledger.state().phase is Phase.CLOSED


def test_one_writer_at_a_time_and_a_reader_sees_the_chain_as_opened(tmp_path, embedded):
    pay(embedded)
    with pytest.raises(InputError, match="in use by another"):
        EmbeddedNode(tmp_path / "chain", writable=True)
    with closing(EmbeddedNode(tmp_path / "chain", writable=False)) as reader:
        pay(embedded)
        assert (reader.balance(PAYMENT.to), embedded.balance(PAYMENT.to)) == (1, 2)
        assert reader.block(2) is None


def test_a_transaction_counts_once_and_on_its_own_chain(tmp_path, embedded):
    account, price = embedded.development_account(), embedded.gas_price()
    signed = signed_transaction(account, PAYMENT, embedded.chain_id, 0, MOST_GAS, price)
    embedded.send(signed)
    with closing(EmbeddedNode(tmp_path / "other", writable=True)) as other:
        for node, data in ((embedded, signed), (embedded, signed[:-1]), (other, signed)):
            with pytest.raises(InputError, match="refused a transaction"):
                node.send(data)
        assert (embedded.block().number, other.block().number) == (1, 0)


def test_a_call_cannot_write(embedded):
    address = Chain(embedded).create(embedded.development_account(), stored_code("6007600055"))
    with pytest.raises(RevertError):
        embedded.call(address, b"")


def test_a_block_that_cannot_be_stored_never_happened(tmp_path, embedded):
    with closing(sqlite3.connect(tmp_path / "chain" / "chain.sqlite")) as disk:
        disk.execute(
            "CREATE TRIGGER full BEFORE INSERT ON entries WHEN new.key = "
            "CAST('v1:canonical_head_hash' AS BLOB) BEGIN SELECT RAISE(FAIL, 'disk is full'); END"
        )
        with pytest.raises(StorageError, match="disk is full"):
            pay(embedded)
        assert (embedded.block().number, embedded.balance(PAYMENT.to)) == (0, 0)
        disk.execute("DROP TRIGGER full")
    pay(embedded)
    with closing(EmbeddedNode(tmp_path / "chain", writable=False)) as reader:
        assert (reader.block().number, reader.balance(PAYMENT.to)) == (1, 1)


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE entries",
        "DELETE FROM entries WHERE length(key) = 32",
        "DELETE FROM entries WHERE key = CAST('v1:canonical_head_hash' AS BLOB)",
        "UPDATE entries SET value = x'00' WHERE length(key) = 32",
        "UPDATE entries SET value = x'00' WHERE length(key) = 32 AND length(value) < 400",
    ],
)
def test_a_damaged_chain_is_reported_and_its_folder_is_let_go(tmp_path, damage):
    with closing(EmbeddedNode(tmp_path, writable=True)) as node:
        pay(node)
    with closing(sqlite3.connect(tmp_path / "chain.sqlite")) as disk, disk:
        disk.execute(damage)
    for _ in range(2):
        with (
            pytest.raises(InputError, match="damaged"),
            closing(EmbeddedNode(tmp_path, writable=True)) as node,
        ):
            node.balance(PAYMENT.to)
