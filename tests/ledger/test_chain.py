"""What holds on every chain."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from eth_account import Account

from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.ledger.chain import Chain
from pabill.ledger.contract import ContractError
from pabill.ledger.node import Call
from pabill.ledger.submission import signed_transaction
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from tests.paper.contract.periods import CLOSING, GasLog, Play, Write, key_of, new_contract, refusal


@pytest.mark.parametrize("chain_id", [1, 1337, 2**41 - 1])
@pytest.mark.parametrize("call", [Call(b"", b"\x60\0"), Call(b"\0" * 19 + b"\1", b"", 10**30)])
def test_a_transaction_is_signed_as_eth_account_signs_it(chain_id, call):
    key = key_of("referee")
    for nonce in range(4):
        fields = {"chainId": chain_id, "nonce": nonce, "gas": 90_000, "gasPrice": 7}
        expected = Account.sign_transaction(fields | call._asdict(), key.secret).raw_transaction
        assert signed_transaction(key, call, chain_id, nonce, 90_000, 7) == expected


def test_a_period_with_a_verdict_runs_to_its_end(node):
    play = Play(new_contract(node))
    log = GasLog()
    play.contract.chain = Chain(node, log)
    verdict = (0, Kind.TOTAL, 1, b"\1" * 32, [play.offence(2, 0, Kind.TOTAL, 1)])
    writes = play.all_writes()
    writes.insert(-3, Write("referee", "recordVerdict", verdict))
    play.send(*writes)

    assert play.ledger.state() == (play.terms, Phase.CLOSED, 1, -900_000, 0)
    assert (play.ledger.closing(), play.ledger.offences(2)) == (CLOSING, 1)
    assert len(log.sent) == len(writes)
    assert {sent: node.mined(sent).gas_used for sent in log.sent} == log.gas


def test_custom_errors_are_decoded_and_cost_nothing(node):
    play = Play(new_contract(node))
    head = node.block()
    with pytest.raises(ContractError) as overlap:
        play.contract.write(play.operator, "openPeriod", play.terms)
    assert (overlap.value.reason, overlap.value.values) == ("Overlaps", (0,))
    assert refusal(play.send, Write("stranger", "abandon", ())) == "WrongRole"
    assert refusal(play.contract.read, "periodOf", 1) == "OutOfRange"
    assert refusal(play.contract.read, "batchOf", 0, 0, 99, 0) == "no reason given"
    assert node.block() == head


def test_parties_send_and_read_from_many_threads_at_once(node):
    play = Play(new_contract(node), cycles=4)
    play.send(*play.setup_writes())

    def settle(cycle):
        for write in play.cycle_writes(cycle):
            play.send(write)
            play.ledger.cycle(cycle)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(settle, range(4)))
    assert play.ledger.state().settled_cycles == 4


def test_blocks_and_receipts_that_do_not_exist_are_none(node):
    PaperContract.deploy(node, node.development_account())
    head = node.block()
    assert node.block(head.number) == head
    assert node.block(head.number - 1).hash != head.hash
    assert node.block(head.number + 1) is None
    assert node.mined(b"\1" * 32) is None


def test_an_account_with_no_ether_is_told_so(node):
    with pytest.raises(InputError, match=r"(?i)funds|balance|afford|allowance"):
        Chain(node).transact(SigningKey(), Call(key_of("referee").address, value=1))
    assert PaperContract.is_at(node, PaperContract.deploy(node, node.development_account()))
