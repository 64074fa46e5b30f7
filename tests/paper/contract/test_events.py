"""The embedded chain has no log filter, so events are read from Anvil and decoded by web3."""

from web3 import HTTPProvider, Web3

from pabill.crypto.hashing import keccak
from pabill.ledger.addresses import address_text
from pabill.ledger.rpc import RpcNode
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from tests.nodes import running_node
from tests.paper.contract.periods import CLOSING, HOUR, SECRET, START, Play, Write, new_contract


def events_of(url, address):
    web3 = Web3(HTTPProvider(url))
    contract = web3.eth.contract(address_text(address), abi=PaperContract.artifact()["abi"])
    events = {event.topic: event for event in contract.all_events()}
    for log in web3.eth.get_logs({"address": contract.address, "fromBlock": 0}):
        event = events[log["topics"][0].to_0x_hex()]
        values = event.process_log(log)["args"]
        yield (event.event_name, *(values[field["name"]] for field in event.abi["inputs"]))


def test_every_write_is_announced():
    with running_node("anvil") as node:
        contract = new_contract(RpcNode(node.url))
        play = Play(contract)
        verdict = (0, Kind.TOTAL, 1, b"\1" * 32, [play.offence(2, 0, Kind.TOTAL, 1)])
        play.send(
            *play.setup_writes(),
            *play.cycle_writes(0),
            Write("referee", "recordVerdict", verdict),
            Write("referee", "noteAbsent", (0, Kind.STATEMENT, b"\2")),
            *play.closing_writes(),
        )
        Play(contract, start=0).send(Write("operator", "abandon", ()))
        correction = Play(contract, correction=True)
        correction.send(*correction.all_writes())
        events = list(events_of(node.url, contract.address))

    def anchored(kind, size=3):
        return ("Anchored", 0, 0, kind, 0, size, play.batches(0, kind).roots[0])

    assert events[-2:] == [("Closed", 2, CLOSING.balance_hash), ("Replaced", 0, 2)]
    assert events[:22] == [
        ("PeriodOpened", 0, START, START + HOUR),
        ("Enrolled", 0, 0, 3),
        anchored(Kind.NAME),
        ("SeedCommitted", 0, keccak(SECRET)),
        ("KeyPublished", 0, keccak(play.modulus)),
        ("SeedRevealed", 0, keccak(SECRET + play.modulus)),
        anchored(Kind.TRADE),
        ("PricesPublished", 0, 0),
        anchored(Kind.READING),
        anchored(Kind.DEVIATION),
        anchored(Kind.TOTAL, size=2),
        ("TotalsPublished", 0, 0, b"\x09" * 32),
        anchored(Kind.STATEMENT),
        ("BalancePublished", 0, 0, -900_000),
        ("Penalised", 0, 2, 0, Kind.TOTAL),
        ("VerdictRecorded", 0, 0, Kind.TOTAL, 1, b"\1" * 32),
        ("AbsenceNoted", 0, 0, Kind.STATEMENT, b"\2"),
        anchored(Kind.ACCUMULATED),
        anchored(Kind.FINAL),
        ("Closed", 0, CLOSING.balance_hash),
        ("PeriodOpened", 1, 0, HOUR),
        ("PeriodAbandoned", 1),
    ]
