"""A provider that answers a tenth of requests from the block before changes nothing."""

import re

import pytest

from pabill import ChainLocation, audit_period
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.accounts import accounts_under
from pabill.ledger.rpc import RpcNode
from tests.nodes import LaggingBackend, flaky_proxy, running_node
from tests.runs import amounts_in_the_clear, amounts_of, bill, fined_in, quick

COMMUNITY = made_up_community(3, 3, cycles=3, seed=1)
TRANSACTIONS = 5 + 3 * 6 + 1 + 3  # the opening, the cycles, a verdict and the closing
OPERATORS = 6  # the deployment, the period, and ether for four parties
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 7))]


@pytest.fixture
def anvil():
    with running_node("anvil") as node:
        yield node


@pytest.fixture(params=SEEDS)
def provider(request, anvil):
    with flaky_proxy(anvil.url) as proxy:
        proxy.meddle = LaggingBackend(anvil, request.param)
        yield proxy
        assert proxy.meddle.answered


def bill_and_check(folder, anvil, provider, **settings):
    warnings = []
    outcome = bill(
        COMMUNITY,
        folder,
        cheats=["home-01:deviation:1"],
        location=ChainLocation(rpc=provider.url),
        options=quick(anchor="batch"),
        warn=warnings.append,
        **settings,
    )
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)
    assert (fined_in(folder), outcome.absences) == ({"home-01": "1.00"}, {})
    trusted = ChainLocation(rpc=provider.url, contract=outcome.contract)
    assert audit_period(folder, trusted, jobs=1).passed
    return outcome, sum(each.code == "ledger.history_sent_again" for each in warnings)


def stop_after(cycles):
    def progress(what, done, total):
        if (what, done) == ("Billing cycles", cycles):
            raise KeyboardInterrupt

    return progress


@pytest.mark.slow
def test_a_run_with_workers_sends_nothing_twice(tmp_path, anvil, provider):
    outcome, restarts = bill_and_check(tmp_path, anvil, provider, jobs=2)
    assert (outcome.transactions, restarts) == (TRANSACTIONS, 0)
    assert int(anvil.request("eth_blockNumber"), 16) == OPERATORS + TRANSACTIONS


@pytest.mark.slow
def test_a_run_is_resumed(tmp_path, anvil, provider):
    for cycles in (1, 2):
        with pytest.raises(KeyboardInterrupt):
            bill_and_check(tmp_path, anvil, provider, progress=stop_after(cycles))
    outcome, restarts = bill_and_check(tmp_path, anvil, provider)
    assert (outcome.transactions, restarts) == (TRANSACTIONS, 0)
    assert int(anvil.request("eth_blockNumber"), 16) == OPERATORS + TRANSACTIONS


@pytest.mark.slow
def test_a_real_reorganisation_is_still_mended(tmp_path, anvil, provider):
    depths = [4]

    def reorganise(what, done, total):
        if (what, done) == ("Billing cycles", 1) and depths:
            anvil.request("anvil_reorg", depths.pop(), [])

    _, restarts = bill_and_check(tmp_path, anvil, provider, progress=reorganise)
    assert restarts == 1


def test_each_of_an_operators_commands_sees_the_one_before(pabill, tmp_path, anvil, provider):
    def succeed(*command):
        done = pabill(*command)
        assert done.status == 0, done.err
        return done.out

    parties = {kind: [] for kind in ("referee", "supplier", "platform", "gateway")}
    parties |= {"household": ["--consumer", "ann", "bob"], "meter": ["--household", "ann", "bob"]}
    for kind, flags in parties.items():
        succeed("enrol", kind, tmp_path / kind, *flags)
    (contract,) = set(re.findall(r"0x\w{40}", succeed("deploy", "--rpc", provider.url)))
    chain = ["--rpc", provider.url, "--contract", contract]
    dates = ["--from", "2026-06-01", "--until", "2026-06-02"]
    for period in range(2):
        succeed("roster", *tmp_path.glob("*/card.json"), *dates, *chain, "--out", tmp_path / "r")
        succeed("abandon", period, *chain)
        assert "went back" in succeed("reclaim", tmp_path, *chain)
    node = RpcNode(anvil.url)
    assert max(node.balance(each.address) for each in accounts_under(tmp_path)) < 10**15
    assert node.block().number == 1 + 2 * (1 + 4 + 1 + 4)


def test_a_resumed_run_waits_for_the_block_of_its_last_write(tmp_path, anvil):
    with flaky_proxy(anvil.url) as provider:
        with pytest.raises(KeyboardInterrupt):
            bill_and_check(tmp_path, anvil, provider, progress=stop_after(1))
        behind = LaggingBackend(anvil, seed=0, share=1)
        provider.meddle = lambda request: behind(request) if behind.answered < 18 else None
        provider.methods.clear()
        _, restarts = bill_and_check(tmp_path, anvil, provider)
    sent = provider.methods.count("eth_sendRawTransaction")
    assert (restarts, sent) == (0, 2 * 6 + 1 + 3)
