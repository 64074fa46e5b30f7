"""With split keys, a side with too few readings has none that count."""

from dataclasses import replace

import pytest

from pabill import ChainLocation, Inputs, audit_period, preview_period, run_period, verify_file
from pabill.billing.community import Role, Rule
from pabill.billing.points import Points
from pabill.billing.quorum import quorum_of, unread_points
from pabill.paper.protocol.own_volumes import own_volumes
from pabill.paper.runtime.stores import StoreFile
from tests.paper.audit.samples import inputs_in, load
from tests.runs import period_in, quick, rows_in


def test_it_is_half_a_side_and_at_least_three_or_all_of_a_smaller_one():
    assert [quorum_of(size, 0) for size in range(10)] == [0, 1, 2, 3, 3, 3, 3, 4, 4, 5]
    assert [quorum_of(size, 4) for size in (3, 4, 20)] == [3, 4, 4]


def test_a_side_counts_down_to_its_quorum_and_not_below():
    points = Points([Role.CONSUMER] * 7 + [Role.PROSUMER] * 3, Rule.PAPER)
    assert unread_points(points, [0, 1, 2], 0) == {0, 1, 2}
    assert unread_points(points, [0, 1, 2, 3], 0) == set(range(7))
    assert unread_points(points, [0, 1, 2, 3, 9], 3) == {0, 1, 2, 3, 7, 8, 9}
    assert unread_points(points, [0, 1, 2, 3, 9], None) == {0, 1, 2, 3, 9}


@pytest.mark.parametrize(
    ("rule", "quorum", "note"),
    [
        ("paper", None, "no reading"),
        ("shared", None, "import or export not counted"),
        ("shared", 1, ""),
    ],
)
def test_the_other_prosumers_reading_does_not_count_alone(tmp_path, rule, quorum, note):
    """p2 has no reading at noon, so p1 would be all of the prosumers' total."""
    inputs, out = inputs_in(tmp_path / "inputs", unread="T12:00:00+00:00,p2"), tmp_path / "run"
    inputs = replace(inputs, trades=None) if rule == "shared" else inputs
    terms, said = {"rule": rule, "keys": "split", "quorum": quorum}, []
    outcome = run_period(inputs, out, options=quick(**terms), jobs=1, warn=said.append)

    assert outcome.statements == preview_period(inputs, warn=print, **terms)
    assert (outcome.cycles[2].total_prosumer_deviation == 0) == bool(note)
    assert outcome.cycles[2].total_consumer_deviation != 0
    assert outcome.missed_readings == ({3: [2], 4: [2]} if note else {4: [2]})
    assert any(("too few readings" if note else "with --quorum 1") in each for each in said)
    assert audit_period(out, jobs=1).passed

    receipt, workings = out / "receipts" / "p1.json", out / "workings" / "p1.csv"
    chain = ChainLocation(folder=out / "chain")
    assert (load(receipt)["estimated_cycles"], rows_in(workings)[2]["note"]) == (
        [2] * bool(note),
        note,
    )
    assert verify_file(receipt, chain, workings=workings).findings
    assert ("too few others" in (out / "statements" / "p1.html").read_text()) == bool(note)
    with period_in(out) as period:
        told = own_volumes(period, StoreFile(out / "households").of("household-3"), 3, "p1")
    assert told.note(2) == note
    if note and rule == "shared":
        findings = verify_file(
            receipt, chain, readings=Inputs(inputs.readings), warn=print
        ).findings
        (differing,) = (line for line in findings if "billed for" in line)
        assert "(cycle 2): billed for 0.000 kWh of export, your readings have 7.000" in differing
