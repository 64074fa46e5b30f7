"""What the protocol does not stop, as docs/paper/trust.md and docs/members/privacy.md tell it."""

from datetime import UTC, datetime

from pabill import ChainLocation, Inputs, audit_period, run_period, verify_file
from pabill.billing.community import Calendar, Community, HouseholdVolumes, Prices, Role
from pabill.paper.audit.own_check import OWN_READINGS
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.local.run import LocalRun
from tests.runs import amounts_in_the_clear, amounts_of, bill, quick

START = int(datetime(2026, 6, 1, tzinfo=UTC).timestamp())
PRICES = Prices(200_000, 300_000, 100_000)


def sharing(imports, exports=()):
    """Each row is one household's Wh in two hours."""
    members = [
        HouseholdVolumes(f"{role.value[0]}{number}", role, volumes, [0, 0])
        for role, rows in ((Role.CONSUMER, imports), (Role.PROSUMER, exports))
        for number, volumes in enumerate(rows)
    ]
    return Community(Calendar(START, 3600, 2), members, [PRICES] * 2)


def readings_of(members, path):
    rows = [
        f"2026-06-01T0{hour}:00:00Z,{member.name},{used / 1000},{delivered / 1000}"
        for member in members
        for hour, (used, delivered) in enumerate(zip(*member.flows, strict=True))
    ]
    path.write_text("\n".join(["timestamp,household,import_kwh,export_kwh", *rows]))
    return path


def test_readings_of_zero_fill_the_quorum_and_leave_one_household_alone_in_the_total(tmp_path):
    """In the first hour three meters of six are withheld. In the second, one roof is active."""

    class Withheld(SmartMeter):
        def settle_cycle(self, cycle, post):
            is_withheld = cycle == 0 and self.number >= 3
            return iter(()) if is_withheld else super().settle_cycle(cycle, post)

    community = sharing([], [[731, 52], [0, 0], [0, 0], [415, 0], [298, 0], [164, 0]])
    options, parties = quick(rule="shared", keys="split"), AgentTypes(meter=Withheld)
    outcome = bill(community, tmp_path, options=options, agent_types=parties)
    assert [cycle.total_prosumer_deviation for cycle in outcome.cycles] == [731, 52]
    assert audit_period(tmp_path, jobs=1).passed


def test_a_correction_of_one_cycles_price_gives_the_supplier_every_volume_there(tmp_path):
    community = sharing([[7310, 520], [4150, 630], [2980, 740]])
    readings, chain = readings_of(community.members, tmp_path / "readings.csv"), tmp_path / "chain"

    def amounts(name, retail, **more):
        prices = tmp_path / "prices.csv"
        prices.write_text(
            "timestamp,p2p,retail,feed_in\n"
            f"2026-06-01T00:00:00Z,0.20,{retail},0.10\n2026-06-01T01:00:00Z,0.20,0.30,0.10\n"
        )
        outcome = run_period(
            Inputs(readings, prices=prices),
            tmp_path / name,
            options=quick(rule="shared", keys="split"),
            chain=ChainLocation(folder=chain),
            jobs=1,
            warn=print,
            **more,
        )
        return amounts_of(outcome)

    before = amounts("first", "0.30")
    after = amounts("correction", "0.50", corrects=tmp_path / "first")
    wh_for_a_cent = 1000 // 20
    for was, now, member in zip(before, after, community.members, strict=True):
        assert abs((now - was) * wh_for_a_cent - member.metered[0]) <= wh_for_a_cent


def test_a_local_operator_moves_money_while_every_members_own_check_passes(tmp_path):
    """It bills both hours as if supply met demand, so that their prices are equal."""
    true = sharing([[3000, 1000], [3000, 1000]], [[4000, 4000]])
    moved = sharing([[2000, 2000], [2000, 2000]], [[4000, 4000]])

    class WithTrueWorkings(LocalRun):
        def _write_results(self, parties, cost):
            self.community = true
            return super()._write_results(parties, cost)

    run, chain = tmp_path / "run", ChainLocation(folder=tmp_path / "chain")
    operator = WithTrueWorkings(
        community=moved, folder=run, location=chain, options=quick(rule="shared")
    )
    assert amounts_of(operator.bill()) == [80, 80, 160]
    assert amounts_in_the_clear(true, "shared") == [90, 90, 140]
    assert audit_period(run, chain, jobs=1).passed
    for member in true.members:
        download = Inputs(readings_of([member], tmp_path / "download.csv"))
        receipt = run / "receipts" / f"{member.name}.json"
        workings = run / "workings" / f"{member.name}.csv"
        checks = verify_file(receipt, chain, readings=download, workings=workings).checks
        assert OWN_READINGS in checks
