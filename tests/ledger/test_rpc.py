"""Real nodes, behind a connection that fails."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from pabill.crypto.signing import SigningKey
from pabill.errors import HistoryChangedError, InputError, UnreachableError
from pabill.ledger.chain import Chain
from pabill.ledger.funding import fund
from pabill.ledger.node import Call, RevertError, address_of
from pabill.ledger.rpc import RpcNode
from pabill.ledger.submission import signed_transaction
from pabill.paper.contract.compiled import PaperContract
from tests.nodes import HttpReply, LaggingBackend, flaky_proxy, free_port, running_node
from tests.paper.contract.periods import Play, Write, new_contract, refusal


def funded_key(node):
    key = SigningKey()
    fund(node, node.development_account(), {key.address: 10**6})
    return key


@pytest.mark.parametrize(
    "method", ["eth_gasPrice", "eth_sendRawTransaction", "eth_getTransactionReceipt"]
)
def test_a_lost_reply_neither_loses_nor_repeats_a_transaction(proxy, method):
    node = RpcNode(proxy.url)
    sender, receiver = funded_key(node), SigningKey().address
    for count in (1, 2):  # nodes treat nonce 0 in a way of its own
        proxy.drop_reply(method)
        Chain(node).transact(sender, Call(receiver, value=5))
        assert (proxy.dropped, node.nonce(sender.address)) == (count, count)
        assert node.balance(receiver) == 5 * count


def test_the_price_of_gas_does_not_climb_with_our_own_transactions(real_node):
    node = RpcNode(real_node.url)
    sender, first_price = funded_key(node), node.gas_price()
    for _ in range(15):
        Chain(node).transact(sender, Call(sender.address))
    assert node.gas_price() < 2 * first_price


def test_a_lost_reply_deploys_one_contract(proxy):
    node = RpcNode(proxy.url)
    operator = node.development_account()
    nonce = node.nonce(address_of(operator))
    proxy.drop_reply("eth_sendRawTransaction")
    assert PaperContract.is_at(node, PaperContract.deploy(node, operator))
    assert (proxy.dropped, node.nonce(address_of(operator))) == (1, nonce + 1)


def test_a_node_that_comes_back_in_time_is_waited_for(proxy):
    node = RpcNode(proxy.url, patience_seconds=60)
    sender, receiver = funded_key(node), SigningKey().address
    returning = threading.Timer(0.6, proxy.come_back)

    def leave():
        proxy.go_away()
        returning.start()

    proxy.drop_reply("eth_sendRawTransaction", then=leave)
    Chain(node).transact(sender, Call(receiver, value=5))
    returning.join()
    assert node.balance(receiver) == 5


def test_a_node_that_stays_away_is_reported(proxy):
    node = RpcNode(proxy.url, patience_seconds=0.1)
    head = node.block()
    proxy.go_away()
    with pytest.raises(UnreachableError, match="cannot be reached"):
        node.block()
    proxy.come_back()
    assert node.block() == head


def test_an_error_keeps_the_secrets_of_a_url():
    port = free_port()
    with pytest.raises(UnreachableError) as error:
        RpcNode(f"http://user:secret@127.0.0.1:{port}/secret?key=secret")
    assert f"http://127.0.0.1:{port} " in str(error.value)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize(
    "url", ["", "127.0.0.1", "ws://127.0.0.1", "http://", "http://127.0.0.1:x"]
)
def test_only_http_urls_are_taken(url):
    with pytest.raises(InputError, match="http or https URL"):
        RpcNode(url)


@pytest.mark.parametrize(
    "reply", [{}, {"result": None}, {"result": "yes"}, {"result": []}], ids=str
)
def test_a_server_that_is_no_node_is_reported(real_nodes, reply):
    with flaky_proxy(real_nodes("anvil").url) as proxy:
        proxy.answer("eth_chainId", **reply)
        with pytest.raises(UnreachableError):
            RpcNode(proxy.url)


def test_the_accounts_of_a_node_that_is_not_for_development_are_left_be(proxy):
    proxy.answer("web3_clientVersion", result="Geth/v1.16.0")
    assert RpcNode(proxy.url).development_account() is None
    assert "eth_accounts" not in proxy.methods


def mine_after(proxy, node, pending):
    """Mine a block once the client has sent its transaction and asks for the receipt."""
    asking = threading.Event()
    proxy.drop_reply("eth_getTransactionReceipt", then=asking.set)
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(pending)
        assert asking.wait(60)
        node.request("evm_mine")
        node.request("evm_setAutomine", True)
        return result.result()


def test_a_transaction_that_loses_its_nonce_is_sent_again():
    with running_node("anvil") as anvil, flaky_proxy(anvil.url) as proxy:
        node = RpcNode(proxy.url)
        operator = funded_key(node)
        anvil.request("evm_setAutomine", False)
        left_pending = Call(operator.address), node.chain_id, 0, 21_000, 10 * node.gas_price()
        node.send(signed_transaction(operator, *left_pending))

        address = mine_after(proxy, anvil, lambda: PaperContract.deploy(node, operator))
        assert PaperContract.is_at(node, address)
        assert node.nonce(operator.address) == 2


def test_a_transaction_that_fails_in_its_block_gives_the_reason(real_node, proxy):
    play = Play(new_contract(RpcNode(proxy.url)))
    rival = Play(PaperContract.at(Chain(RpcNode(real_node.url)), play.contract.address))
    nonce = play.contract.chain.node.nonce(play.terms.referee)
    # The period is abandoned between the estimate, which passes, and the sending.
    proxy.drop_reply("eth_gasPrice", then=lambda: rival.send(Write("operator", "abandon", ())))
    assert refusal(play.send, play.setup_writes()[0]) == "PeriodClosed"
    assert play.contract.chain.node.nonce(play.terms.referee) == nonce + 1


def test_storage_has_its_usual_price_where_the_node_will_not_say(proxy):
    proxy.answer("eth_estimateGas", error={"code": -32000, "message": "not authorised"})
    assert RpcNode(proxy.url).slot_gas() == 22_100


def test_a_deployment_that_cannot_fit_a_transaction_burns_nothing():
    with running_node("hardhat", "--network", "capped") as hardhat:
        node = RpcNode(hardhat.url)
        with pytest.raises(InputError, match="exceeds transaction gas cap"):
            PaperContract.deploy(node, node.development_account())
        assert node.block().number == 0


def test_the_safe_block_shows_only_what_is_old_enough(anvil_node):
    contract = new_contract(RpcNode(anvil_node.url))
    assert contract.at_safe_block() is None
    anvil_node.request("anvil_mine", 32)
    Play(contract)
    safe = contract.at_safe_block()
    assert (safe.read("periodCount"), contract.read("periodCount")) == (0, 1)
    anvil_node.request("anvil_mine", 32)
    assert (safe.read("periodCount"), contract.at_safe_block().read("periodCount")) == (0, 1)


@pytest.mark.parametrize(
    "reply", [{"result": None}, {"error": {"code": -32000, "message": "safe block not found"}}]
)
def test_a_node_may_have_no_safe_block(real_nodes, reply):
    with flaky_proxy(real_nodes("anvil").url) as proxy:
        contract = new_contract(RpcNode(proxy.url))
        proxy.meddle = lambda request: reply if "safe" in request["params"] else None
        assert contract.at_safe_block() is None


def test_every_block_of_the_embedded_chain_is_safe(contract):
    assert contract.at_safe_block() is contract


@pytest.fixture
def anvil_proxy(anvil_node):
    with flaky_proxy(anvil_node.url) as proxy:
        yield proxy


def test_no_read_is_from_before_its_own_write(anvil_node, anvil_proxy):
    anvil_proxy.meddle = LaggingBackend(anvil_node, seed=1, share=0.2)
    node = RpcNode(anvil_proxy.url, head_seconds=60)
    sender, receiver = funded_key(node), SigningKey().address
    for count in range(1, 9):
        Chain(node).transact(sender, Call(receiver, value=1))
        assert (node.balance(receiver), node.nonce(sender.address)) == (count, count)
        assert node.block().number == int(anvil_node.request("eth_blockNumber"), 16)


def test_a_read_is_one_request_and_shows_others_writes_after_another_look(anvil_node, anvil_proxy):
    node, other = RpcNode(anvil_proxy.url, head_seconds=3600), RpcNode(anvil_node.url)
    receiver = SigningKey().address
    assert node.balance(receiver) == 0
    Chain(other).transact(other.development_account(), Call(receiver, value=5))
    anvil_proxy.methods.clear()
    assert node.balance(receiver) == 0
    node.look_again()
    assert [node.balance(receiver), node.balance(receiver)] == [5, 5]
    assert anvil_proxy.methods == ["eth_getBalance", "eth_blockNumber", *["eth_getBalance"] * 2]


def test_a_write_may_build_on_another_that_was_not_seen_yet(anvil_node):
    play = Play(new_contract(RpcNode(anvil_node.url)))
    late = PaperContract.at(
        Chain(RpcNode(anvil_node.url, head_seconds=3600)), play.contract.address
    )
    first, second, *_ = play.setup_writes()
    play.send(first)
    play.contract = late
    assert refusal(play.send, second) is None


def test_a_chain_that_got_shorter_is_not_read_as_if_nothing_had_happened(anvil_node, monkeypatch):
    monkeypatch.setattr("pabill.ledger.head.LAG_SECONDS", 0.1)
    node = RpcNode(anvil_node.url)
    sender = funded_key(node)
    anvil_node.request("anvil_rollback", 1)
    with pytest.raises(HistoryChangedError, match="no longer shows block"):
        node.balance(sender.address)
    assert node.balance(sender.address) == 0


def test_a_node_whose_estimates_take_no_block_is_asked_without(anvil_proxy):
    def refuse(request):
        if request["method"] == "eth_estimateGas" and len(request["params"]) > 1:
            return {"error": {"code": -32602, "message": "too many arguments, want at most 1"}}
        return None

    anvil_proxy.meddle = refuse
    node = RpcNode(anvil_proxy.url)
    assert node.balance(funded_key(node).address) > 0


def error_body(**error):
    return json.dumps({"jsonrpc": "2.0", "id": 1, "error": error}).encode()


SECRETS = "ann:p%40ss@{}/v3/0123456789abcdef?key=hunter2"
QUOTING = "bad key 0123456789ABCDEF, hunter2 or p@ss\n\x1b[2Jin /v3/0123456789abcdef"


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (HttpReply(200, error_body(message=QUOTING)), InputError),
        (HttpReply(401, error_body(code=-32002, message=QUOTING)), InputError),
        (HttpReply(429, error_body(code=-32005, message=QUOTING)), UnreachableError),
        (HttpReply(500, error_body(message=QUOTING)), UnreachableError),
        (HttpReply(403, json.dumps({"message": QUOTING}).encode()), UnreachableError),
        (HttpReply(401, QUOTING.encode(), "text/plain; charset=utf-8"), UnreachableError),
    ],
    ids=lambda each: getattr(each, "status", ""),
)
def test_an_errors_body_is_shown_without_the_secrets_of_the_url(anvil_proxy, reply, kind):
    anvil_proxy.meddle = lambda request: reply
    with pytest.raises(kind) as caught:
        RpcNode("http://" + SECRETS.format(f"127.0.0.1:{anvil_proxy.port}"), patience_seconds=0)
    assert "bad key …, … or … [2Jin /…/…" in str(caught.value)


def test_a_revert_keeps_its_reason_whatever_the_status(anvil_proxy):
    node = RpcNode(anvil_proxy.url, patience_seconds=0)
    reverted = HttpReply(400, error_body(code=3, message="execution reverted", data="0x1234"))
    anvil_proxy.meddle = lambda request: reverted if request["method"] == "eth_call" else None
    with pytest.raises(RevertError) as caught:
        node.call(bytes(20), b"")
    assert caught.value.data == b"\x12\x34"


def test_a_refill_shows_at_once_though_ganache_mines_a_block_for_it(real_node):
    node = RpcNode(real_node.url, head_seconds=3600)
    operator = address_of(node.development_account())
    wanted = 2 * node.balance(operator)
    node.refill_development_account(wanted)
    assert node.balance(operator) == wanted
