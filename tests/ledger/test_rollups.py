"""A rollup's data fee. Anvil's Optimism mode charges it, and stand-ins of the oracles quote it."""

import json

import pytest
from eth_account import Account

from pabill import ChainLocation
from pabill.crypto.signing import SigningKey
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.accounts import accounts_under
from pabill.ledger.node import DataFee
from pabill.ledger.rollups import ARBITRUM_NODE_INTERFACE, OP_STACK_ORACLE
from pabill.ledger.rpc import RpcNode
from pabill.services.chain import reclaim
from tests.nodes import running_node
from tests.runs import bill, quick

L1_BLOCK = "0x4200000000000000000000000000000000000015"
L1_BASE_FEE = 10**14
"""So high that the data fee dwarfs the gas."""
GET_L1_FEE, GET_OPERATOR_FEE, ESTIMATE_L1_COMPONENT = "49948e0e", "275aedd2", "77d488a2"


def set_oracle(anvil, address, selector, for_a_byte):
    """Code that answers one function with a price for each byte of the call, and else reverts."""
    is_that_function = f"5f3560e01c63{selector}14601157"
    revert, times_size = "5f5ffd", f"5b7f{for_a_byte:064x}3602"
    code = is_that_function + revert + times_size + "5f5260605ff3"
    anvil.request("anvil_setCode", "0x" + address.hex(), "0x" + code)


@pytest.fixture
def optimism():
    with running_node("anvil", "--network", "optimism") as anvil:
        base_fee_scalar = 10**6 << 96
        for slot, value in ((1, L1_BASE_FEE), (3, base_fee_scalar), (7, 1)):
            anvil.request("anvil_setStorageAt", L1_BLOCK, hex(slot), f"0x{value:064x}")
        # Anvil charges the fee even for a call, which comes from the zero address.
        anvil.request("anvil_setBalance", "0x" + "00" * 20, hex(10**24))
        set_oracle(anvil, OP_STACK_ORACLE, GET_L1_FEE, 16 * L1_BASE_FEE)
        yield anvil


@pytest.mark.slow
def test_the_forecast_the_funding_and_reclaiming_cover_the_fee(optimism, tmp_path, monkeypatch):
    operator, node, run, said = SigningKey(), RpcNode(optimism.url), tmp_path / "run", []
    optimism.request("anvil_setBalance", "0x" + operator.address.hex(), hex(10**22))
    keystore = Account.encrypt(operator.secret, "word", kdf="pbkdf2", iterations=1)
    (tmp_path / "key.json").write_text(json.dumps(keystore))
    monkeypatch.setenv("PABILL_KEYSTORE_PASSWORD", "word")
    outcome = bill(
        made_up_community(2, 2, cycles=30, seed=1),
        run,
        location=ChainLocation(rpc=optimism.url, keystore=tmp_path / "key.json"),
        options=quick(keys="split", quorum=2),
        notify=said.append,
    )

    def held():
        return sum(node.balance(account.address) for account in accounts_under(run))

    unspent = held()
    spent = 10**22 - node.balance(operator.address) - unspent
    (forecast,) = said
    assert "for the rollup's data fee" in str(forecast)
    assert spent <= forecast.facts["wei"] <= 3 * spent  # the stand-in knows no compression
    reclaim(ChainLocation(rpc=optimism.url, contract=outcome.contract), run)
    assert held() < unspent / 100


@pytest.mark.parametrize(
    ("address", "selector", "fee"),
    [
        (OP_STACK_ORACLE, GET_L1_FEE, DataFee(wei=7 * (4 + 64 + 64))),
        (OP_STACK_ORACLE, GET_OPERATOR_FEE, DataFee(wei=7 * (4 + 32))),
        (ARBITRUM_NODE_INTERFACE, ESTIMATE_L1_COMPONENT, DataFee(gas=7 * (4 + 128 + 32))),
    ],
    ids=["the OP stack's data", "its operator", "Arbitrum"],
)
def test_each_oracle_is_asked_by_its_published_selector(address, selector, fee):
    with running_node("anvil") as anvil:
        node = RpcNode(anvil.url)
        assert node.data_fee(b"data", 21_000) == DataFee()
        set_oracle(anvil, address, selector, 7)
        assert node.data_fee(b"data", 21_000) == fee
