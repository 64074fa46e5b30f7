import io
import json
from contextlib import closing

import pytest
from eth_account import Account

from pabill.crypto.signing import SigningKey
from pabill.environment import PASSWORD_VARIABLE
from pabill.errors import InputError
from pabill.ledger.addresses import address_text, parse_address
from pabill.ledger.chain import Chain
from pabill.ledger.funding import fund
from pabill.ledger.location import ChainLocation, open_node, operator_of, reading_contract
from pabill.ledger.node import Call
from pabill.ledger.rpc import RpcNode
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.periods import open_period
from tests.paper.contract.periods import terms_with

ADDRESS = "0x5FbDB2315678afecb367f032d93F642f64180aa3"
UNUSED_URL = "http://127.0.0.1"


@pytest.fixture
def keystore(tmp_path):
    key, path = SigningKey(), tmp_path / "operator.json"
    path.write_text(json.dumps(Account.encrypt(key.secret, "right", "pbkdf2", iterations=2)))
    return key, path


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either --chain"),
        ({"folder": "chain", "rpc": UNUSED_URL}, "either --chain"),
        ({"folder": "chain", "keystore": "key.json"}, "goes with --rpc"),
        ({"rpc": UNUSED_URL, "contract": ADDRESS[:-1]}, "not an address"),
        ({"rpc": UNUSED_URL, "contract": ADDRESS.replace("F", "f", 1)}, "wrong checksum"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ChainLocation(**options)


def test_an_address_may_come_with_or_without_its_checksum():
    assert (
        address_text(parse_address(ADDRESS.lower()))
        == address_text(parse_address(ADDRESS))
        == ADDRESS
    )


def test_an_embedded_chain_knows_its_contract(tmp_path):
    location = ChainLocation(folder=tmp_path)
    with (
        pytest.raises(InputError, match="holds no chain"),
        reading_contract(PaperContract, location),
    ):
        pass
    with closing(open_node(location, writable=True)) as node:
        with (
            pytest.raises(InputError, match="has no contract"),
            reading_contract(PaperContract, location),
        ):
            pass
        address = PaperContract.deploy(node, operator_of(location, node))
    with reading_contract(PaperContract, location) as contract:
        assert (contract.address, contract.chain_id) == (address, node.chain_id)


def test_a_node_needs_the_contract_named(real_node):
    location = ChainLocation(rpc=real_node.url)
    with (
        pytest.raises(InputError, match="needs --contract"),
        reading_contract(PaperContract, location),
    ):
        pass


def test_a_keystore_operates_a_node_that_is_not_for_development(
    real_node, proxy, keystore, monkeypatch
):
    key, path = keystore
    faucet = RpcNode(real_node.url)
    Chain(faucet).transact(faucet.development_account(), Call(key.address, value=10**19))
    proxy.answer("web3_clientVersion", error={"code": -32601, "message": "no such method"})
    node = RpcNode(proxy.url)
    with pytest.raises(InputError, match="--keystore FILE"):
        operator_of(ChainLocation(rpc=proxy.url), node)

    monkeypatch.setenv(PASSWORD_VARIABLE, "right")
    operator = operator_of(ChainLocation(rpc=proxy.url, keystore=path), node)
    address, party = address_text(PaperContract.deploy(node, operator)), SigningKey().address
    fund(node, operator, {party: 10**6})
    with reading_contract(
        PaperContract, ChainLocation(rpc=proxy.url, contract=address)
    ) as contract:
        assert open_period(contract, operator, terms_with()) == 0
        assert contract.read("operator") == key.address
    assert 0 < node.balance(party) < 10**18


@pytest.mark.parametrize(
    ("password", "content", "message"),
    [
        ("wrong", None, "password is wrong"),
        (None, None, f"set {PASSWORD_VARIABLE}"),
        ("right", "{", "cannot be read"),
        ("right", "{}", "not a keystore"),
        ("right", "[]", "not a keystore"),
        ("right", '{"version": 3, "crypto": 1}', "not a keystore"),
    ],
)
def test_a_keystore_that_does_not_open_is_explained(
    embedded, keystore, monkeypatch, password, content, message
):
    _, path = keystore
    if content:
        path.write_text(content)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    if password:
        monkeypatch.setenv(PASSWORD_VARIABLE, password)
    with pytest.raises(InputError, match=message):
        operator_of(ChainLocation(rpc=UNUSED_URL, keystore=path), embedded)
