"""Whatever a real node does, the statements are right, the audit passes, and nobody is accused."""

import re
from contextlib import closing
from dataclasses import replace
from itertools import count, pairwise

import pytest

from pabill import ChainLocation, InputError, UnreachableError, audit_period, deploy_contract
from pabill.errors import HistoryChangedError
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger import recovery
from pabill.ledger.rpc import RpcNode
from pabill.ledger.transactions import TransactionFile
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.protocol.messages import AllReadings
from tests.nodes import LaggingBackend, flaky_proxy, running_node
from tests.runs import (
    amounts_in_the_clear,
    amounts_of,
    bill,
    fined_in,
    quick,
)

COMMUNITY = made_up_community(3, 3, cycles=2, seed=1)
TRANSACTIONS = 5 + 6 + 1 + 3  # the opening, the span, a verdict and the closing
OPERATORS = 6  # the deployment, the period, and ether for four parties
SEND = "eth_sendRawTransaction"


@pytest.fixture
def proxy(anvil_node):
    with flaky_proxy(anvil_node.url) as proxy:
        yield proxy


@pytest.fixture
def short_wait(monkeypatch):
    """A chain that got shorter looks like a node that lags, until the wait is over."""
    monkeypatch.setattr("pabill.ledger.head.LAG_SECONDS", 0.1)


def bill_and_check(folder, url, confirmations=0, spare=0, **settings):
    location = ChainLocation(rpc=url, confirmations=confirmations)
    outcome = bill(COMMUNITY, folder, cheats=["home-01:deviation:1"], location=location, **settings)
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)
    assert (fined_in(folder), outcome.absences) == ({"home-01": "1.00"}, {})
    assert outcome.period == 0
    assert 0 <= outcome.transactions - TRANSACTIONS <= spare
    assert audit_period(folder, ChainLocation(rpc=url, contract=outcome.contract), jobs=1).passed
    return outcome


def operators_nonce(node):
    operator = node.request("eth_accounts")[0]
    return int(node.request("eth_getTransactionCount", operator, "latest"), 16)


@pytest.mark.parametrize(
    ("sent", "depth"), [(3, 3), (9, 5), (15, 1), (OPERATORS + TRANSACTIONS - 1, 9)]
)
@pytest.mark.slow
def test_a_reorganisation_drops_transactions(tmp_path, anvil_node, proxy, sent, depth):
    sends, warnings = count(), []

    def reorganise(request):
        if request["method"] == SEND and next(sends) == sent:
            anvil_node.request("anvil_reorg", depth, [])

    proxy.meddle = reorganise
    # The one under way may land too early, and fail.
    bill_and_check(tmp_path, proxy.url, spare=1, warn=warnings.append)
    assert sum("What it lost is sent again" in str(each) for each in warnings) == 1


def test_the_gateway_is_not_blamed_for_readings_that_vanish(tmp_path, anvil_node):
    seen = count()

    def observer(sender, recipient, message):
        if isinstance(message, AllReadings) and next(seen) == 1:
            anvil_node.request("anvil_reorg", 1, [])

    bill_and_check(tmp_path, anvil_node.url, observer=observer)
    assert next(seen) == 4


def test_the_readings_come_back_before_the_note_of_a_missing_one(tmp_path, anvil_node):
    first, *others = COMMUNITY.members
    unread = replace(first, metered=[first.metered[0], first.traded[1]], gaps=frozenset([1]))
    community, seen = replace(COMMUNITY, members=[unread, *others]), count()

    def observer(sender, recipient, message):
        if isinstance(message, AllReadings) and next(seen) == 0:
            block = anvil_node.request("eth_getBlockByNumber", "latest", False)
            readings = anvil_node.request("eth_getRawTransactionByHash", *block["transactions"])
            anvil_node.request("anvil_reorg", 2, [[readings, 0]])

    location, warnings = ChainLocation(rpc=anvil_node.url), []
    outcome = bill(community, tmp_path, location=location, observer=observer, warn=warnings.append)
    assert any("sent again" in str(each) for each in warnings)
    assert (amounts_of(outcome), outcome.missed_readings) == (
        amounts_in_the_clear(community),
        {0: [1]},
    )
    assert audit_period(tmp_path, replace(location, contract=outcome.contract), jobs=1).passed


@pytest.mark.parametrize("depth", [1, 8])
def test_a_closing_that_is_dropped_after_the_run_is_sent_again(tmp_path, anvil_node, depth):
    bill_and_check(tmp_path, anvil_node.url)
    anvil_node.request("anvil_reorg", depth, [])
    bill_and_check(tmp_path, anvil_node.url)


def test_a_write_that_the_new_blocks_hold_too_early_is_sent_again(tmp_path, anvil_node):
    """The closing comes back before the accumulated statements, fails, and uses up its nonce."""
    bill_and_check(tmp_path, anvil_node.url)
    head = int(anvil_node.request("eth_blockNumber"), 16)
    hashes = [
        anvil_node.request("eth_getBlockByNumber", hex(number), False)["transactions"][0]
        for number in (head - 1, head)
    ]
    raw = [anvil_node.request("eth_getRawTransactionByHash", each) for each in hashes]
    anvil_node.request("anvil_reorg", 3, [[each, 0] for each in raw])
    assert anvil_node.request("eth_getTransactionReceipt", hashes[1])["status"] == "0x0"
    bill_and_check(tmp_path, anvil_node.url, spare=2)


@pytest.mark.usefixtures("short_wait")
def test_work_that_succeeds_on_replaced_blocks_does_not_stand(tmp_path, anvil_node):
    anvil_node.request("evm_mine")
    with (
        closing(TransactionFile(tmp_path)) as log,
        pytest.raises(HistoryChangedError),
        recovery.journal_in(PaperContract, tmp_path, RpcNode(anvil_node.url), log, list, 0),
    ):
        anvil_node.request("anvil_rollback", 1)


@pytest.mark.usefixtures("short_wait")
def test_nothing_is_sent_again_to_a_contract_that_is_gone(tmp_path, anvil_node):
    before = anvil_node.request("evm_snapshot")
    contract = deploy_contract(ChainLocation(rpc=anvil_node.url)).contract
    location = ChainLocation(rpc=anvil_node.url, contract=contract)
    bill(COMMUNITY, tmp_path, location=location)
    anvil_node.request("evm_revert", before)
    blocks = anvil_node.request("eth_blockNumber")
    with pytest.raises(InputError, match="no longer holds its contract"):
        bill(COMMUNITY, tmp_path, location=location)
    assert anvil_node.request("eth_blockNumber") == blocks


def test_a_node_that_never_steadies_is_given_up(monkeypatch):
    def attempt():
        raise HistoryChangedError("the node has replaced block 1")

    monkeypatch.setattr(recovery, "_MOST_QUICK_RESTARTS", 1)
    with pytest.raises(UnreachableError, match="keeps losing history"):
        recovery.resuming(attempt, lambda _: None)


@pytest.mark.parametrize("current", [None, "eth_getBlockByNumber"], ids=["all", "only the state"])
@pytest.mark.slow
def test_a_receipt_comes_before_latest_shows_it(tmp_path, anvil_node, proxy, current):
    behind, stale_answers = LaggingBackend(anvil_node, seed=0, share=1), 0

    def lag(request):
        nonlocal stale_answers
        method = request["method"]
        if method == SEND:
            stale_answers = 3
        elif stale_answers and method not in (current, "eth_getTransactionReceipt"):
            stale_answers -= 1
            return behind(request)
        return None

    proxy.meddle = lag
    warnings = []
    bill_and_check(tmp_path, proxy.url, warn=warnings.append)
    assert not any("sent again" in str(each) for each in warnings)


@pytest.mark.slow
def test_receipts_lag_the_nonce(tmp_path, anvil_node, proxy):
    sends, nonces_to_come = count(), 0

    def lag(request):
        nonlocal nonces_to_come
        if request["method"] == SEND and next(sends) in (0, 1, 2, 12):
            nonces_to_come = 2
        elif nonces_to_come and request["method"] == "eth_getTransactionCount":
            nonces_to_come -= 1
        elif nonces_to_come and request["method"] == "eth_getTransactionReceipt":
            return {"result": None}
        return None

    proxy.meddle, before = lag, operators_nonce(anvil_node)
    bill_and_check(tmp_path, proxy.url)
    assert operators_nonce(anvil_node) - before == OPERATORS


@pytest.mark.parametrize("fate", ["refused", "left pending", "forgotten"])
@pytest.mark.slow
def test_the_base_fee_jumps_or_the_pool_loses_a_transaction(tmp_path, fate):
    with running_node("anvil") as anvil, flaky_proxy(anvil.url) as proxy:
        sends, offers = count(), []

        def jump(request):
            if request["method"] != SEND or (number := next(sends)) not in (12, 13):
                return None
            offers.append(request["params"][0])
            if number == 13:
                anvil.request("evm_setAutomine", True)
                return None
            if fate == "left pending":
                anvil.request("evm_setAutomine", False)
                anvil.request(SEND, offers[0])
            if fate != "forgotten":
                anvil.request("anvil_setNextBlockBaseFeePerGas", hex(50 * 10**9))
                anvil.request("evm_mine")
            return None if fate == "refused" else {"result": "0x" + "00" * 32}

        proxy.meddle = jump
        bill_and_check(tmp_path, proxy.url)
        assert (offers[0] == offers[1]) == (fate == "forgotten")


@pytest.mark.slow
def test_a_busy_node_is_asked_again(tmp_path, proxy):
    indexing = {"error": {"code": -32000, "message": "transaction indexing is in progress"}}
    limited = {"error": {"code": -32005, "message": "quota"}}
    answers, asked = {0: 429, 1: indexing, 2: 503, 3: limited}, set()

    def refuse_each_method_once(request):
        if request["method"] in asked:
            return None
        asked.add(request["method"])
        return answers[(len(asked) - 1) % len(answers)]

    proxy.meddle = refuse_each_method_once
    bill_and_check(tmp_path, proxy.url)
    assert {"eth_chainId", SEND, "eth_getTransactionReceipt"} <= asked


def test_the_pauses_before_asking_again_grow(proxy, monkeypatch):
    pauses, refusals = [], iter([429] * 8)
    proxy.meddle = lambda request: next(refusals, None)
    monkeypatch.setattr("pabill.ledger.json_rpc.time.sleep", pauses.append)
    RpcNode(proxy.url)
    assert pauses == [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 5, 5]


def test_nothing_is_built_on_a_write_before_its_confirmations(tmp_path, anvil_node, proxy):
    heights = []

    def mine_when_asked(request):
        if request["method"] == SEND:
            heights.append(int(anvil_node.request("eth_blockNumber"), 16))
        elif request["method"] == "eth_getTransactionReceipt":
            anvil_node.request("evm_mine")

    proxy.meddle = mine_when_asked
    bill_and_check(tmp_path, proxy.url, confirmations=3)
    assert min(later - earlier for earlier, later in pairwise(heights)) == 4


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"folder": "chain", "confirmations": 1}, "goes with --rpc"),
        ({"rpc": "", "confirmations": -1}, "0 or more"),
    ],
)
def test_confirmations_that_mean_nothing_are_refused(settings, reason):
    with pytest.raises(InputError, match=reason):
        ChainLocation(**settings)


@pytest.mark.parametrize(
    ("node", "households", "anchor"),
    [
        (["anvil"], 6, "day"),
        (["anvil"], 6, "each"),
        (["hardhat", "--network", "amsterdam"], 100, "day"),
    ],
    ids=["Anvil", "a transaction for each", "the Amsterdam rules"],
)
@pytest.mark.slow
def test_a_run_says_what_it_will_take_and_takes_that(tmp_path, node, households, anchor):
    community, said = (
        made_up_community(
            3, households - 3, cycles=30 if households < 10 and anchor == "day" else 3, seed=2
        ),
        [],
    )
    with running_node(*node) as running:
        outcome = bill(
            community,
            tmp_path,
            location=ChainLocation(rpc=running.url),
            options=quick(anchor=anchor),
            notify=lambda notice: said.append((running.request("eth_blockNumber"), str(notice))),
        )
        trusted = ChainLocation(rpc=running.url, contract=outcome.contract)
        assert amounts_of(outcome) == amounts_in_the_clear(community)
        assert audit_period(tmp_path, trusted, jobs=1).passed
        blocks = int(running.request("eth_blockNumber"), 16)
        gas = sum(
            int(running.request("eth_getBlockByNumber", hex(number + 1), False)["gasUsed"], 16)
            for number in range(blocks)
        )
    ((height, text),) = said
    figures = re.search(r"about (\d+) transactions and (\d+) million gas.* (\d+) blocks", text)
    assert (height, int(figures[1]), int(figures[3])) == ("0x0", blocks, blocks)
    assert int(figures[2]) * 10**6 == pytest.approx(gas, rel=0.2)
