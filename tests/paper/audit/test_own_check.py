"""A member recomputes its amount from its download, its workings, or both."""

import csv
import json
import shutil
from dataclasses import replace
from decimal import Decimal

import pytest

from pabill import InputError, Inputs, VerificationError, audit_period, verify_file
from pabill.problems import Place, Problem
from tests.paper.audit.samples import SIX_HOURS, Run, bill, inputs_in, load, sharing, shifted

TRUE = SIX_HOURS / "readings.csv"
ELEVEN = "2026-06-01T11:00:00+00:00"


def changed(path, *replacements, source=TRUE):
    text = source.read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return path


def billed_from(folder, readings, rule="shared", **more):
    trades = None if rule == "shared" else SIX_HOURS / "trades.csv"
    inputs = Inputs(readings, trades, prices=SIX_HOURS / "prices.csv", **more)
    return bill(inputs, Run(folder / "run", folder / "chain"), rule=rule)


def check(run, name, **own):
    return verify_file(run.receipt(name), run.chain, **own)


def failure(run, name, **own):
    with pytest.raises(VerificationError) as caught:
        check(run, name, **own)
    return caught.value


def rewritten(path, rows, **dialect):
    with path.open("w", newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


@pytest.fixture(scope="module")
def inflated(tmp_path_factory):
    """The operator turned c1's 4 kWh at eleven into 14."""
    folder = tmp_path_factory.mktemp("inflated")
    return billed_from(folder, changed(folder / "in.csv", ("c1,4.000", "c1,14.000")))


def test_an_inflated_reading_fails_at_its_hour_and_passes_once_corrected(
    command, inflated, tmp_path
):
    run = Run(tmp_path / "run", tmp_path / "chain")
    shutil.copytree(inflated.folder.parent, tmp_path, dirs_exist_ok=True)

    def verify(folder, *own):
        return command("verify", folder / "receipts/c1.json", "--chain", run.chain_folder, *own)[:2]

    status, said = verify(run.folder)
    assert status == 0
    assert "Not shown: that the amount follows from your meter" in said
    hour = "11:00+00:00 (cycle 1): billed for 14.000 kWh of import, your readings have 4.000"
    for own in ([], ["--workings", run.workings("c1")]):
        status, said = verify(run.folder, "--readings", TRUE, *own)
        assert (status, said.count("(cycle")) == (1, 1)
        assert hour in said
        assert "give a charge of 2.65, and the receipt has a charge of 5.51" in said

    late = rewritten(tmp_path / "late.csv", [rows_of(TRUE)[0], [ELEVEN, "c1", "4", "0"]])
    files = [
        "--readings",
        tmp_path / "in.csv",
        "--amend",
        late,
        "--prices",
        SIX_HOURS / "prices.csv",
    ]
    assert command("run", "--corrects", run.folder, *files, "--out", tmp_path / "new")[0] == 0
    own = ["--readings", TRUE, "--workings", tmp_path / "new/workings/c1.csv"]
    status, said = verify(tmp_path / "new", *own)
    assert (status, "passed 12 checks" in said, "follows from your meter" in said) == (
        0,
        True,
        False,
    )


def test_workings_that_hide_the_inflated_reading_do_not_give_the_amount(inflated, tmp_path):
    # Every cell of the row is made to fit 4 kWh, and the community's totals stay the chain's.
    rows = rows_of(inflated.workings("c1"))
    for title, cell in zip(rows[0], rows[2], strict=True):
        if title in ("metered_in_kwh", "shared_in_kwh", "charge", "amount"):
            rows[2][rows[0].index(title)] = (Decimal(cell) * 4 / 14).quantize(Decimal(cell))
    forged = rewritten(tmp_path / "forged.csv", rows)
    for own in ({}, {"readings": TRUE}):
        error = failure(inflated, "c1", workings=forged, **own)
        assert (error.check, "they give a charge of 2.65" in error.reason) == (11, True)
        assert "(cycle 1): billed for 14.000" in str(error)


@pytest.mark.parametrize("kind", ["paper", "shared", "shared-only"])
def test_true_workings_pass_and_no_cell_or_row_can_be_forged(run, tmp_path_factory, tmp_path, kind):
    if kind != "paper":
        run = sharing(tmp_path_factory.getbasetemp(), kind == "shared-only")
    for name in ("c1", "c2", "c3", "p1", "p2"):
        assert 10 in check(run, name, workings=run.workings(name)).checks
    rows = rows_of(run.workings("p1"))
    forgeries = [rows[:3] + rows[4:], [*rows, rows[1]], rows_of(run.workings("p2"))]
    for column in range(1, len(rows[0]) - 1):
        forged = [list(row) for row in rows]
        forged[2][column] = Decimal(forged[2][column] or 0) + Decimal("0.001")
        forgeries.append(forged)
    for cell in ("", "0.0005"):
        forgeries.append([*rows[:2], [rows[2][0], cell, *rows[2][2:]], *rows[3:]])
    for forged in forgeries:
        assert failure(run, "p1", workings=rewritten(tmp_path / "w.csv", forged)).check == 11


def test_workings_still_pass_as_a_spreadsheet_saves_them(shared_run, tmp_path):
    header, *rows = rows_of(shared_run.workings("p1"))
    shortened = [
        [time, *(f"{Decimal(cell).normalize():f}".replace(".", ",") for cell in cells), note]
        for time, *cells, note in reversed(rows)
    ]
    saved = rewritten(tmp_path / "w.csv", [header, *shortened], delimiter=";")
    assert 10 in check(shared_run, "p1", workings=saved).checks


def test_an_export_that_was_cut_is_named(tmp_path):
    run = billed_from(tmp_path, changed(tmp_path / "in.csv", ("p1,0.000,6.000", "p1,0.000,1.000")))
    error = failure(run, "p1", readings=TRUE, workings=run.workings("p1"))
    assert [line.partition("(")[2] for line in error.details] == [
        "cycle 3): billed for 1.000 kWh of export, your readings have 6.000"
    ]


def test_with_trades_the_download_needs_the_workings(tmp_path):
    run = billed_from(tmp_path, changed(tmp_path / "in.csv", ("c1,4.000", "c1,14.000")), "paper")
    assert 12 in check(run, "p1", readings=TRUE, workings=run.workings("p1")).checks
    error = failure(run, "p1", readings=TRUE)
    assert "If you traded, add --workings" in str(error)
    advice = Problem("paper.trades_unknown", Place(option="workings"))
    assert (error.problem.facts["details"][-1], error.details[-1]) == (advice, str(advice))
    error = failure(run, "c1", readings=TRUE, workings=run.workings("c1"))
    assert "(cycle 1): billed for 14.000 kWh of net import" in error.details[0]


def test_with_no_trades_the_papers_rule_needs_no_workings(tmp_path):
    inputs = replace(inputs_in(tmp_path / "in"), trades=None)
    assert (
        12 in check(bill(inputs, Run(tmp_path / "run", tmp_path / "c")), "p1", readings=TRUE).checks
    )


def test_a_reading_that_came_too_late_is_named_even_without_workings(shared_run):
    error = failure(shared_run, "p2", readings=TRUE)
    assert "(cycle 2): billed for 0.000 kWh of export, your readings have 3.000" in error.details[0]
    assert "would explain it" not in str(error)


def test_a_difference_below_a_cent_fails_too(shared_run, tmp_path):
    own = changed(tmp_path / "own.csv", ("c1,4.000", "c1,4.001"))
    assert "less than a cent" in failure(shared_run, "c1", readings=own).reason


def test_cycles_that_differ_and_cancel_out_pass_and_are_named(shared_run, tmp_path):
    moved = (
        ("10:00:00+00:00,c1,3.000", "10:00:00+00:00,c1,2.000"),
        ("12:00:00+00:00,c1,2.500", "12:00:00+00:00,c1,3.500"),
    )
    own = {"readings": changed(tmp_path / "own.csv", *moved), "workings": shared_run.workings("c1")}
    said = "\n".join(check(shared_run, "c1", **own).findings)
    assert ("leaves your amount the same" in said, said.count("(cycle")) == (True, 2)


def test_money_can_be_moved_while_every_check_passes_and_verify_says_so(command, tmp_path):
    honest, cheated = shifted(tmp_path, 2)
    due = {
        name: [load(run.receipt(name))["amount_due"] for run in (honest, cheated)]
        for name in ("c1", "c2", "p1", "p2")
    }
    assert (due["p1"], due["p2"]) == (["-1.40", "-1.20"], ["-1.20", "-1.40"])
    assert audit_period(cheated.folder, jobs=1).passed
    for name in due:
        own = ["--readings", tmp_path / "true.csv", "--workings", cheated.workings(name)]
        status, said, _ = command(
            "verify", cheated.receipt(name), "--chain", cheated.chain_folder, *own
        )
        assert (status, "passed 12 checks" in said, "differ" in said) == (0, True, False)
        assert "Nor is it shown in which cycles your kWh were billed" in said
        assert "agree with the chain" not in said


def test_a_volume_above_the_communitys_total_fails_though_the_amount_is_right(tmp_path):
    _, cheated = shifted(tmp_path, 3)
    for number, own in (
        (11, {"workings": cheated.workings("c1")}),
        (12, {"readings": tmp_path / "true.csv"}),
    ):
        error = failure(cheated, "c1", **own)
        assert error.check == number
        (line,) = error.details
        assert "(cycle 0)" in line
        assert "3.000 kWh of import, and the whole community has 2.000" in line


def test_a_download_under_other_names_is_taken_as_the_members_own(shared_run, tmp_path):
    header, *rows = rows_of(TRUE)
    own = [[time, "in", taken, 0] for time, name, taken, _ in rows if name == "p1"]
    own += [[time, "out", 0, given] for time, name, _, given in rows if name == "p1"]
    findings = check(
        shared_run, "p1", readings=rewritten(tmp_path / "own.csv", [header, *own])
    ).findings
    assert "your readings of in, out give exactly this amount" in findings[-1]


def test_among_many_meters_the_members_table_says_which_are_its_own(shared_run, tmp_path):
    own = changed(tmp_path / "all.csv", (",c1,", ",AT1,"))
    with pytest.raises(InputError, match=r"5 meters, and none is called c1.*--members"):
        check(shared_run, "c1", readings=own)
    members = rewritten(tmp_path / "m.csv", [["household", "role", "meter"], ["c1", "", "AT1"]])
    assert 12 in check(shared_run, "c1", readings=Inputs(own, members=members)).checks
    with pytest.raises(InputError, match="has no row for c2"):
        check(shared_run, "c2", readings=Inputs(own, members=members))


def test_what_the_download_does_not_cover_is_said(shared_run, tmp_path):
    part = rewritten(tmp_path / "part.csv", rows_of(TRUE)[:11])
    findings = check(shared_run, "c1", readings=part, workings=shared_run.workings("c1")).findings
    assert "lacks 4 of 6 cycles, which were taken from the workings" in findings[-1]
    with pytest.raises(InputError, match="no whole cycle from 2026-06-01 10:00"):
        check(shared_run, "c1", readings=changed(tmp_path / "may.csv", ("06-01", "05-01")))


def test_a_joiner_is_compared_from_its_first_day_and_no_billed_cycle_can_be_exempted(tmp_path):
    rows = [["household", "role", "from"], ["c1", "", "2026-06-01T12:00Z"]]
    rows += [[name, "", ""] for name in ("c2", "c3", "p1", "p2")]
    inflated = changed(tmp_path / "in.csv", ("10:00:00+00:00,c2,0.500", "10:00:00+00:00,c2,9.500"))
    run = billed_from(tmp_path, inflated, members=rewritten(tmp_path / "members.csv", rows))
    findings = check(run, "c1", readings=TRUE, workings=run.workings("c1")).findings
    assert "Only 2026-06-01 12:00 to 2026-06-01 16:00 UTC was compared" in findings[-1]
    all_along = rewritten(tmp_path / "own.csv", [["household", "role"], ["c1", ""]])
    error = failure(
        run, "c1", readings=Inputs(TRUE, members=all_along), workings=run.workings("c1")
    )
    assert "(cycle 0): billed for 0.000 kWh of import, your readings have 3.000" in str(error)

    forged = rows_of(run.workings("c2"))
    forged[1][-1] = "not a member"
    error = failure(run, "c2", readings=TRUE, workings=rewritten(tmp_path / "w.csv", forged))
    assert "(cycle 0): billed for 9.500" in str(error)


def test_a_consumer_is_told_of_export_that_nobody_paid_for(shared_run, tmp_path):
    own = changed(tmp_path / "own.csv", ("c1,4.000,0.000", "c1,4.000,0.700"))
    assert "0.700 kWh of export" in check(shared_run, "c1", readings=own).findings[-1]


def test_blank_rows_are_filled_from_the_download(shared_run, tmp_path):
    rows = rows_of(shared_run.workings("c1"))
    rows[2][1:] = [""] * (len(rows[0]) - 2) + ["not known"]
    blank = rewritten(tmp_path / "w.csv", rows)
    with pytest.raises(InputError, match="lack the volumes of 1 of the cycles"):
        check(shared_run, "c1", workings=blank)
    assert 12 in check(shared_run, "c1", workings=blank, readings=TRUE).checks


def test_a_members_file_alone_checks_nothing_and_is_refused(command, shared_run):
    receipt, chain = shared_run.folder / "receipts" / "c1.json", shared_run.chain_folder
    status, _, error = command("verify", receipt, "--chain", chain, "--members", "members.csv")
    assert (status, "Give that with --readings" in error) == (2, True)


def test_own_files_go_with_one_receipt(command, shared_run):
    own = ["--chain", shared_run.chain_folder, "--readings", TRUE]
    for path, said in (
        (shared_run.folder / "receipts", "go with one receipt, not 5 files"),
        (shared_run.dispute("0001-deviation-0"), "is a dispute file"),
    ):
        status, _, error = command("verify", path, *own)
        assert (status, said in error) == (2, True)


def test_plain_verify_gives_the_dates_and_what_an_embedded_chain_is_worth(command, shared_run):
    flags = [shared_run.receipt("p1"), "--chain", shared_run.chain_folder]
    said = command("verify", *flags, "--timezone", "Europe/Vienna")[1]
    assert "from 2026-06-01 12:00 to 2026-06-01 18:00 Europe/Vienna" in said
    assert ("Its charge of" in said, "Its credit of" in said) == (True, True)
    (file,) = json.loads(command("verify", *flags, "--json")[1])["files"]
    assert "whoever holds an embedded chain's folder can rewrite it" in file["not_shown"]
    assert file["replaced_by"] is None
