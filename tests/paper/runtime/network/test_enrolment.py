"""`pabill enrol` and `pabill roster`, and what `pabill start` checks before it takes part."""

import json

import pytest
from msgspec.structs import replace

from pabill.crypto.signing import SigningKey
from pabill.errors import MisbehaviourError
from pabill.ledger.accounts import accounts_in
from pabill.paper.runtime.network.cards import read_card, write_json
from pabill.paper.runtime.network.roster import Directory, check_enrolled, read_roster
from pabill.paper.runtime.terms import terms_for
from pabill.paper.simulation.network.processes import free_port
from tests.runs import input_flags

DATES = ["--from", "2026-06-01", "--until", "2026-06-02", "--timezone", "Europe/Vienna"]


@pytest.fixture
def folders(pabill, tmp_path):
    parties = {kind: [kind] for kind in ("referee", "supplier", "platform", "gateway")}
    parties["homes"] = ["household", "--consumer", "Zoë", "ann", "--prosumer", "=bob"]
    parties["meters"] = ["meter", "--household", "ann", "=bob", "Zoë"]
    for name, (kind, *flags) in parties.items():
        assert pabill("enrol", kind, tmp_path / name, *flags).status == 0
    return {name: tmp_path / name for name in parties}


@pytest.fixture
def roster(pabill, tmp_path, anvil_node):
    def make(folders, *flags, name="roster.json"):
        cards = [folder / "card.json" for folder in folders.values()]
        return pabill(
            "roster", *cards, *DATES, "--rpc", anvil_node.url, "--out", tmp_path / name, *flags
        )

    return make


@pytest.fixture
def start(pabill, tmp_path, anvil_node, folders, roster):
    assert roster(folders).status == 0
    contract = read_roster(tmp_path / "roster.json").contract
    flags = ["--roster", tmp_path / "roster.json", "--rpc", anvil_node.url, "--contract", contract]
    flags += ["--nats", f"nats://127.0.0.1:{free_port()}"]
    return lambda party, *more: pabill("start", tmp_path / party, *flags, *more)


def test_a_card_holds_no_secret_and_enrolling_again_keeps_the_keys(pabill, folders):
    card = (folders["referee"] / "card.json").read_text()
    assert accounts_in(folders["referee"])[0].secret.hex() not in card
    assert pabill("enrol", "referee", folders["referee"]).status == 0
    assert (folders["referee"] / "card.json").read_text() == card
    assert "enrolled as another party" in pabill("enrol", "supplier", folders["referee"]).err


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["household"], "--consumer NAME or --prosumer NAME"),
        (["meter", "--consumer", "a"], "--household NAME"),
        (["referee", "--household", "a"], "has no household's name"),
        (["household", "--consumer", "a", "--prosumer", "a"], "'a' is named twice"),
    ],
)
def test_enrolling_wrongly(pabill, tmp_path, arguments, reason):
    refused = pabill("enrol", arguments[0], tmp_path / "party", *arguments[1:])
    assert (refused.status, reason in refused.err) == (2, True)
    assert not (tmp_path / "party").exists()


def test_the_roster_opens_one_period_however_often_it_is_made(tmp_path, folders, roster):
    assert "Period 0 is open: 3 households, 24 cycles" in roster(folders).out
    first = read_roster(tmp_path / "roster.json")
    assert Directory(first.cards).names == ["=bob", "Zoë", "ann"]
    assert roster(folders, "--contract", first.contract).status == 0
    assert "Give that as --contract" in roster(folders).err
    assert read_roster(tmp_path / "roster.json") == first


def test_a_card_that_nothing_can_be_encrypted_to_is_refused(folders, roster):
    card = replace(read_card(folders["gateway"]), encryption_key="00" * 32)
    signature = accounts_in(folders["gateway"])[0].sign(card.digest()).hex()
    write_json(folders["gateway"] / "card.json", replace(card, signatures=[signature]))
    assert "nothing can be sealed" in roster(folders).err


def test_a_roster_needs_one_unaltered_card_for_each_party(
    pabill, tmp_path, folders, roster, anvil_node
):
    blocks = anvil_node.request("eth_blockNumber")
    without = {name: folder for name, folder in folders.items() if name != "gateway"}
    assert "no card for the gateway" in roster(without).err
    pabill("enrol", "meter", tmp_path / "second", "--household", "ann")
    assert (
        "two cards claim to be the meter of 'ann'"
        in roster(folders | {"x": tmp_path / "second"}).err
    )
    card = folders["homes"] / "card.json"
    card.write_text(card.read_text("utf-8").replace("prosumer", "consumer"), "utf-8")
    assert "altered after its keys signed it" in roster(folders).err
    assert anvil_node.request("eth_blockNumber") == blocks


def test_an_unreachable_broker_is_status_3(start):
    assert start("gateway").status == 3


def test_a_party_takes_no_inputs_that_are_not_its_own(start):
    assert "must see no volumes" in start("supplier", *input_flags()).err
    assert "must see no volumes" in start("referee", "--amend", "late.csv").err
    assert "needs its own file" in start("meters").err
    assert "holds no party" in start("nobody").err


def test_a_roster_that_is_not_the_chains_is_refused(pabill, tmp_path, start):
    pabill("enrol", "supplier", tmp_path / "impostor")
    roster = json.loads((tmp_path / "roster.json").read_text("utf-8"))
    roster["cards"][-1] = json.loads((tmp_path / "impostor" / "card.json").read_text())
    (tmp_path / "roster.json").write_text(json.dumps(roster))
    refused = start("homes")
    assert (refused.status, "the referee gave out a roster of other parties" in refused.err) == (
        1,
        True,
    )
    assert "lacks this folder's card" in start("supplier").err


def test_another_meter_on_the_chain_than_on_the_card_is_noticed(tmp_path, start):
    directory = Directory(read_roster(tmp_path / "roster.json").cards)
    on_chain = directory.entries
    check_enrolled(directory, on_chain)
    on_chain[2] = on_chain[2]._replace(meter=SigningKey().address)
    with pytest.raises(MisbehaviourError, match="'ann'"):
        check_enrolled(directory, on_chain)


@pytest.mark.parametrize(
    ("flags", "keys", "warning"),
    [
        ([], "split", ""),
        (["--keys", "single"], "single", ""),
        (["--check", "zero-test"], "single", "--check zero-test rules out --keys split"),
        (["--quorum", "2"], "split", "with --quorum 2, whoever can delay mail"),
    ],
)
def test_a_roster_has_split_keys_unless_it_says_why_not(folders, roster, flags, keys, warning):
    opened = roster(folders, *flags)
    assert (f"--keys {keys}." in opened.out, warning in opened.err) == (True, True)
    assert ("rules out" in opened.err) == ("rules out" in warning)


def test_a_party_shows_the_terms_and_refuses_others_than_it_was_told_to_accept(start):
    for flag, given, offered in (("--keys", "single", "split"), ("--check", "zero-test", "bytes")):
        refused = start("homes", flag, given)
        assert (refused.status, f"the period has {flag} {offered}" in refused.err) == (2, True)
    assert (
        "from 2026-06-01 00:00 to 2026-06-02 00:00 Europe/Vienna, for 3 households" in refused.err
    )
    assert "--keys split --key-bits 2048 --check bytes --anchor batch --penalty 1.00" in refused.err
    assert "needs its own file" in start("meters", "--keys", "split").err


@pytest.mark.parametrize("keys", ["single", "split"])
def test_every_party_refuses_a_weak_key(
    pabill, tmp_path, folders, roster, anvil_node, monkeypatch, keys
):
    def weakened(*arguments):
        return terms_for(*arguments)._replace(key_bits=128)

    monkeypatch.setattr("pabill.paper.runtime.network.roster.terms_for", weakened)
    assert roster(folders, "--keys", keys).status == 0
    contract = read_roster(tmp_path / "roster.json").contract
    flags = ["--roster", tmp_path / "roster.json", "--rpc", anvil_node.url, "--contract", contract]
    for folder in folders.values():
        refused = pabill("start", folder, *flags, "--nats", f"nats://127.0.0.1:{free_port()}")
        assert (
            refused.status,
            "the operator opened the period with a key of 128" in refused.err,
        ) == (1, True)
