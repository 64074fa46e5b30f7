"""Sharing, workings and a correction, with each party in a process of its own."""

import json
from pathlib import Path

import pytest

from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.simulation.network.gathering import gather
from pabill.paper.simulation.network.processes import free_port
from tests.paper.runtime.network.brokers import Server, wait_until
from tests.paper.runtime.network.parties import CARDS, run_parties
from tests.runs import (
    SIX_HOURS,
    amounts_in_the_clear,
    amounts_of,
    expected_sharing,
    fined_in,
    rows_in,
    shared_in,
)

pytestmark = pytest.mark.slow

TRUE = SIX_HOURS / "readings.csv"
PRICES = ["--prices", SIX_HOURS / "prices.csv"]


def test_a_period_is_shared_checked_by_a_member_and_corrected(
    pabill, tmp_path, anvil_node, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for party in ("referee", "supplier", "platform", "gateway"):
        pabill("enrol", party, party)
    pabill("enrol", "household", "homes", "--consumer", "c1", "c2", "c3", "--prosumer", "p1", "p2")
    pabill("enrol", "meter", "meters", "--household", "c1", "c2", "c3", "p1", "p2")
    dates = ["--from", "2026-06-01T10:00", "--until", "2026-06-01T16:00"]
    terms = ["--rule", "shared", "--currency", "EUR", "--rpc", anvil_node.url]
    assert pabill("roster", *CARDS, *dates, *terms, "--out", "june.json").status == 0
    chain = [
        "--rpc",
        anvil_node.url,
        "--contract",
        json.loads(Path("june.json").read_text())["contract"],
    ]
    refused = pabill("roster", *CARDS, "--corrects", 0, *chain, "--out", "again.json")
    assert (refused.status, "period 0 is not closed" in refused.err) == (2, True)

    Path("false.csv").write_text(TRUE.read_text().replace("c1,4.000", "c1,14.000"))
    cheats = ["--cheat", "p1:evidence@export:1"]
    run_parties(
        "june.json", chain, meters=["--readings", "false.csv"], platform=PRICES, homes=cheats
    )
    assert fined_in(Path("supplier/period-0")) == {"p1": "2.00"}

    def own_check(period):
        folder = Path(f"homes/period-{period}")
        own = ["--readings", TRUE, "--workings", folder / "workings/c1.csv"]
        return pabill("verify", folder / "receipts/c1.json", *chain, *own)

    assert (own_check(0).status, "(cycle 1): billed for 14.000" in own_check(0).out) == (1, True)

    refused = pabill(
        "roster", *CARDS, "--corrects", 0, "--cycle", "15m", *chain, "--out", "again.json"
    )
    assert (refused.status, "the same cycles as period 0" in refused.err) == (2, True)
    opened = pabill("roster", *CARDS, "--corrects", 0, *chain, "--out", "again.json")
    assert (opened.status, "publishes each cycle's totals again" in opened.err) == (0, True)
    Path("late.csv").write_text(
        "timestamp,household,import_kwh,export_kwh\n2026-06-01T11:00Z,c1,4,0"
    )
    amended = ["--readings", "false.csv", "--amend", "late.csv"]
    run_parties("again.json", chain, meters=amended, platform=PRICES)

    supplier = Path("supplier/period-1")
    # The supplier learns amounts, and never a household's kWh.
    assert shared_in(supplier) == {
        name: ["", "", *row[2:]] for name, row in expected_sharing().items()
    }
    assert not (supplier / "workings").exists()
    assert list(rows_in(supplier / "corrections.csv")[0].values()) == [
        "c1",
        "5.51",
        "2.58",
        "-2.93",
    ]
    assert (own_check(1).status, "owes 2.58 EUR" in own_check(1).out) == (0, True)
    page = Path("homes/period-1/statements/c1.html").read_text()
    assert (">8.676<" in page, "-2.93" in page) == (True, True)
    assert pabill("audit", "referee/period-1", "--jobs", 1, *chain).status == 0

    # A finished party that is started again writes its results, even with no broker.
    no_broker = f"nats://127.0.0.1:{free_port()}"
    again = ["start", "supplier", "--roster", "again.json", "--nats", no_broker, *chain]
    kept = Path("supplier/period-0/billed.json")
    billed = json.loads(kept.read_text())
    kept.unlink()
    assert "differences cannot be shown" in pabill(*again).err
    billed["households"]["moved away"] = billed["households"]["c1"]
    kept.write_text(json.dumps(billed))
    assert pabill(*again).status == 0
    taken_back = list(rows_in(supplier / "corrections.csv")[-1].values())
    assert taken_back == ["moved away", "5.51", "0.00", "-5.51"]


def test_a_household_that_was_away_all_along_still_gets_whole_workings(
    make_network, processes, node, tmp_path
):
    community = made_up_community(2, 2, cycles=24, seed=4)
    network = make_network(community, [Server(processes, tmp_path).url], rule="shared")
    network.add_options("referee", deadline=5)
    network.start_all(but=["households-1"])
    wait_until(network, lambda: network.cycles_done() == 24)
    network.start("households-1")
    wait_until(network, network.all_finished)
    assert amounts_of(gather(network, node, None)) == amounts_in_the_clear(community, "shared")
    own = sorted(tmp_path.glob("households-1/period-0/workings/*"))
    assert len(own) == 2
    for path in own:
        assert path.read_bytes() == (tmp_path / "workings" / path.name).read_bytes()
