"""`pabill reclaim`, and naming the node in PABILL_RPC."""

import json

import pytest
from eth_account import Account

from pabill import ChainLocation
from pabill.crypto.signing import SigningKey
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.accounts import accounts_under
from pabill.ledger.rpc import RpcNode
from tests.runs import bill, input_flags, quick

COMMUNITY = made_up_community(2, 2, cycles=1, seed=1)


def test_under_a_hundredth_of_an_operators_ether_is_left_behind(
    pabill, tmp_path, anvil_node, monkeypatch
):
    operator, node, run = SigningKey(), RpcNode(anvil_node.url), tmp_path / "run"
    anvil_node.request("anvil_setBalance", "0x" + operator.address.hex(), hex(10**19))
    keystore = Account.encrypt(operator.secret, "word", kdf="pbkdf2", iterations=1)
    (tmp_path / "key.json").write_text(json.dumps(keystore))
    monkeypatch.setenv("PABILL_KEYSTORE_PASSWORD", "word")
    location = ChainLocation(rpc=anvil_node.url, keystore=tmp_path / "key.json")
    outcome = bill(COMMUNITY, run, location=location, options=quick(anchor="each"))

    def held():
        return sum(node.balance(account.address) for account in accounts_under(run))

    unspent, own = held(), node.balance(operator.address)
    command = ["reclaim", run, "--rpc", anvil_node.url, "--contract", outcome.contract]
    assert "ether went back to the operator" in pabill(*command).out
    assert held() < unspent / 100
    assert node.balance(operator.address) - own > unspent * 0.99
    assert "hold nothing" in pabill(*command).out


def test_the_parties_of_an_open_period_keep_their_gas(pabill, tmp_path):
    def stop(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bill(COMMUNITY, tmp_path, progress=stop)
    chain = ["--chain", tmp_path / "chain"]
    refused = pabill("reclaim", tmp_path, *chain)
    assert (refused.status, "period 0 is still open" in refused.err) == (2, True)
    assert "holds no accounts" in pabill("reclaim", tmp_path / "chain", *chain).err
    pabill("abandon", 0, *chain)
    assert "went back" in pabill("reclaim", tmp_path / "referee", *chain).out


def test_the_environment_names_the_node_unless_a_flag_or_the_folder_names_a_chain(
    pabill, tmp_path, anvil_node, monkeypatch
):
    bill(COMMUNITY, tmp_path / "embedded")
    monkeypatch.setenv("PABILL_RPC", f"{anvil_node.url}/?key=secret")
    ran = pabill("run", *input_flags(), "--jobs=1", "--out", tmp_path / "node")
    assert (ran.status, "million gas" in ran.err, "secret" in ran.out + ran.err) == (0, True, False)
    contract = json.loads((tmp_path / "node" / "run.json").read_text())["contract"]
    assert pabill("verify", tmp_path / "node/receipts/c1.json", "--contract", contract).status == 0
    assert pabill("audit", tmp_path / "embedded", "--jobs=1").status == 0
    own_chain = ["--chain", tmp_path / "embedded/chain"]
    assert pabill("verify", tmp_path / "embedded/receipts", *own_chain).status == 0
