"""Whatever fails on the way, the statements stay the same and nobody honest is fined."""

import json
import os
import random
import signal
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from pabill import audit_period
from pabill.crypto.signing import SigningKey
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.accounts import accounts_in
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.messages import Claims
from pabill.paper.runtime import terms
from pabill.paper.runtime.network.broker import subject_of
from pabill.paper.runtime.network.envelopes import MOST_ENVELOPE_BYTES, Packer
from pabill.paper.simulation.network.gathering import gather
from tests.paper.runtime.network.brokers import (
    PATIENCE_SECONDS,
    Server,
    cluster_of_three,
    domain_of,
    server_with_limits,
    stored_messages,
    wait_until,
    with_stream,
)
from tests.runs import amounts_in_the_clear, amounts_of, fined_in

pytestmark = pytest.mark.slow


def finish(network, node, community=None):
    wait_until(network, network.all_finished)
    outcome = gather(network, node, None)
    assert amounts_of(outcome) == amounts_in_the_clear(community or network.community)
    assert audit_period(network.folder, network.chain, jobs=1).passed
    assert len(list(network.folder.glob("receipts/*.json"))) == len(outcome.statements)
    return outcome


def hold_back(network, party, cycles):
    """Have a meter follow a file that ends after so many cycles. Returns how to write more."""
    path = network.folder / party / "readings.csv"
    header, *rows = path.read_bytes().splitlines(keepends=True)
    each = len(rows) // network.community.calendar.cycles

    def write_up_to(cycle):
        with path.open("ab") as file:
            file.write(b"".join([header, *rows[: each * cycle]])[file.tell() :])

    path.write_bytes(b"")
    write_up_to(cycles)
    network.add_options(party, follow=True)
    return write_up_to


def test_every_party_and_one_server_of_three_are_killed_in_mid_period(
    make_network, processes, node, tmp_path, monkeypatch
):
    servers = cluster_of_three(processes, tmp_path)
    monkeypatch.setattr(terms, "MOST_POINT_CYCLES", 6 * 4)  # spans of four cycles
    community, urls = made_up_community(3, 3, cycles=48, seed=6), [each.url for each in servers]
    network = make_network(community, urls, keys="split", anchor="day")
    network.add_options("referee", replicas=3)
    network.add_options("households", cheat="home-02:evidence")
    # The meter's file sets the pace, so that the period cannot end before the last blow.
    write_up_to = hold_back(network, "meters-0", 0)
    network.start_all()

    def in_the_midst_of(cycle):
        write_up_to(cycle + 6)
        wait_until(
            network,
            (
                tmp_path / "referee/period-0/referee/record" / f"{cycle + 2:06d}" / "deviation.rec"
            ).exists,
        )

    victims = ["households-1", "referee", "supplier", "platform", "gateway", "meters-1"]
    for turn, party in enumerate(victims):
        in_the_midst_of(6 * turn)
        processes.kill(party)
        network.start(party)

    async def leader(streams, name):
        return (await streams.stream_info(name)).cluster.leader

    leading = with_stream(servers[0].url, network.roster, leader)
    in_the_midst_of(36)
    processes.kill(leading)
    in_the_midst_of(40)
    next(server for server in servers if server.name == leading).start()
    write_up_to(48)

    outcome = finish(network, node)
    assert fined_in(tmp_path) == {"home-02": "96.00"}
    assert (outcome.absences, outcome.missed_readings) == ({}, {})
    assert outcome.transactions == 6 + 12 * 6 + 48 + 3


def test_the_broker_and_the_node_lose_what_the_referee_has_yet_to_read(
    make_network, processes, node, anvil_node, tmp_path
):
    server = server_with_limits(processes, tmp_path, 10**9)
    network = make_network(made_up_community(3, 3, cycles=9, seed=9), [server.url], 1, deadline=20)
    write_up_to = hold_back(network, "meters-0", 3)
    network.start_all()

    @contextmanager
    def behind_the_referees_back(cycles):
        referee = processes.running["referee"]
        referee.send_signal(signal.SIGSTOP)
        write_up_to(cycles)
        wait_until(network, lambda: network.status("gateway").cycles_done == cycles)
        yield
        referee.send_signal(signal.SIGCONT)
        wait_until(network, lambda: network.cycles_done() == cycles)

    wait_until(network, lambda: network.cycles_done() == 3)
    lose_the_rest = server.remember_store()
    with behind_the_referees_back(6):
        lose_the_rest()
    with behind_the_referees_back(9):
        anvil_node.request("anvil_reorg", 6, [])
    wait_until(network, network.all_finished)
    said = processes.log("gateway").read_text()
    assert ("has lost its newest mail" in said, "sent again" in said) == (True, True)

    anvil_node.request("anvil_reorg", 3, [])  # the whole closing
    network.start("supplier")
    network.start("referee")
    outcome = finish(network, node)
    assert (outcome.absences, outcome.missed_readings, outcome.penalties) == ({}, {}, 0)
    assert outcome.transactions == 5 + 9 * 6 + 3


def test_repeated_reordered_and_hostile_messages_stop_nobody(
    make_network, processes, node, tmp_path
):
    url = Server(processes, tmp_path).url
    network = make_network(made_up_community(3, 3, cycles=16, seed=7), [url], check="zero-test")
    network.program = [sys.executable, Path(__file__).with_name("unruly.py")]
    network.add_options("households", cheat="home-05:statement:12")
    write_up_to = hold_back(network, "meters-0", 8)
    network.start_all()
    wait_until(network, lambda: network.cycles_done() == 8)

    domain, referee = domain_of(network.roster), network.directory.card_of["referee"].mailbox
    stranger = Packer(domain, network.directory, SigningKey())
    hostile = [
        stranger.envelope_for(referee, b"\x90"),
        b"",
        os.urandom(900),
        bytes(MOST_ENVELOPE_BYTES + 1),
    ]

    member = Packer(domain, network.directory, accounts_in(tmp_path / "households-0")[0])
    far_ahead = member.pack(16, [("household-0", "referee", Claims(Kind.TOTAL, []))])
    hostile += [data for _, data in far_ahead]

    async def meddle(streams, name):
        old = await stored_messages(streams, name)
        for message in random.Random(1).sample(old, 60):
            await streams.publish(message.subject, message.data)
        for data in hostile:
            await streams.publish(subject_of(domain, referee), data)
        await streams.publish(subject_of(domain, referee), b"x", headers={"Status": "404"})

    with_stream(url, network.roster, meddle)
    write_up_to(16)

    outcome = finish(network, node)
    assert (fined_in(tmp_path), outcome.absences) == ({"home-05": "1.00"}, {})
    dropped = network.status("referee").dropped
    assert dropped.pop("late or replayed") > 0
    assert dropped == {"forged": 1, "malformed": 3, "oversized": 1, "too early": 1}
    log = processes.log("referee").read_text()
    assert all(f"dropped a message: {reason}" in log for reason in dropped)


def test_the_offline_hold_up_no_cycle_and_households_catch_up(
    pabill, make_network, processes, node, tmp_path
):
    community = made_up_community(1, 2, cycles=10, seed=8)
    network = make_network(community, [Server(processes, tmp_path).url], deadline=3)
    network.add_options("gateway", deadline=10)
    # Of the two meters on one host, the second falls silent after four cycles.
    path = tmp_path / "meters-0" / "readings.csv"
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([*lines[:9], *(row for row in lines[9:] if b"home-03" not in row)]))
    network.add_options("meters-0", follow=True)
    network.start_all(but=["households-1"])

    def shown(party):
        return pabill("status", tmp_path / party).out

    wait_until(
        network, lambda: "waiting for readings from the meter of home-03" in shown("gateway")
    )
    assert "The gateway, period 0: running in cycle" in shown("gateway")
    processes.kill("households-0")
    assert "The host of 2 households, period 0: stopped in cycle" in shown("households-0")
    wait_until(network, network.all_finished)
    assert json.loads(pabill("status", tmp_path / "referee", "--json").out)["state"] == "finished"

    for party in network.named("households"):
        network.start(party)
    *others, third = community.members
    estimated = replace(third, metered=[*third.metered[:4], *third.traded[4:]])
    outcome = finish(network, node, replace(community, members=[*others, estimated]))
    assert outcome.absences[1] == list(range(10))
    assert (outcome.missed_readings, outcome.penalties) == ({2: list(range(4, 10))}, 0)
    receipt = json.loads((tmp_path / "receipts" / "home-03.json").read_text())
    assert receipt["estimated_cycles"] == list(range(4, 10))
    assert "Estimated" in (tmp_path / "statements" / "home-03.html").read_text()


def test_a_household_whose_mail_is_withheld_objects_and_can_go_on_later(
    make_network, processes, node, tmp_path
):
    url = Server(processes, tmp_path).url
    network = make_network(made_up_community(1, 1, cycles=1, seed=8), [url], 1, keys="split")
    for party in ("referee", "supplier"):
        network.add_options(party, deadline=2)
    network.start_all(but=["households-0"])
    wait_until(network, network.all_finished)
    mailbox = subject_of(
        domain_of(network.roster), network.directory.card_of["household-0"].mailbox
    )

    async def withhold(streams, name):
        last = await streams.get_last_msg(name, mailbox)
        await streams.delete_msg(name, last.seq)
        return last.data

    withheld = with_stream(url, network.roster, withhold)
    network.add_options("households", patience=1)
    network.start("households-0")
    assert processes.running["households-0"].wait(PATIENCE_SECONDS) == 1
    said = processes.log("households-0").read_text()
    assert (
        "the closing: the chain has gone on, and its final statement never came from the supplier"
        in said
    )

    with_stream(url, network.roster, lambda streams, name: streams.publish(mailbox, withheld))
    network.start("households-0")
    wait_until(network, network.all_finished)
    assert len(list(tmp_path.glob("households-0/period-0/receipts/*"))) == 2
