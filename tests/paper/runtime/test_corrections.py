"""Billing a closed period again."""

import json
import shutil
import signal
from dataclasses import replace

import msgspec
import pytest

from pabill import ChainLocation, InputError, audit_period, preview_period, run_period, verify_file
from pabill.paper.runtime.billed import load_billed
from pabill.services.billing import preview
from pabill.services.communities import read_community
from pabill.services.corrections import EarlierRun, earlier_run
from tests.killing import run_until_killed
from tests.runs import (
    SIX_HOURS,
    expected_sharing,
    fined_in,
    inputs_in,
    period_in,
    quick,
    rows_in,
    shared_in,
    sharing_flags,
    sharing_inputs,
)

HEADER, *ROWS = (SIX_HOURS / "readings.csv").read_text().splitlines()
LATE = "2026-06-01T11:00:00+00:00,c1,4.000,0.000"
SHARED = quick(rule="shared", currency="EUR")


def table(path, rows):
    path.write_text("\n".join([HEADER, *rows, ""]))
    return path


def run(inputs, out, **more):
    return run_period(inputs, out, **{"options": SHARED, "jobs": 1, "warn": print} | more)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Billed without c1's reading at eleven, and with p1 fined."""
    folder = tmp_path_factory.mktemp("original")
    readings = table(folder / "readings.csv", [row for row in ROWS if row != LATE])
    inputs = sharing_inputs(readings=readings, missing="traded")
    run(inputs, folder / "june", cheats=["p1:statement@export:2"])
    return folder


@pytest.fixture
def june(original, tmp_path):
    """A copy in another place, which its chain has moved to as well."""
    return shutil.copytree(original, tmp_path, dirs_exist_ok=True) / "june"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "chain" not in path.parts)
    return {path: path.read_bytes() for path in files}


def receipt(folder, name, june):
    return verify_file(folder / "receipts" / f"{name}.json", ChainLocation(folder=june / "chain"))


def test_a_late_reading_is_previewed_and_then_billed(pabill, june, tmp_path):
    before, late = contents(june), table(tmp_path / "late.csv", [LATE])
    flags = ["--corrects", june, "--readings", tmp_path / "readings.csv", "--amend", late]
    flags += ["--prices", SIX_HOURS / "prices.csv", "--out", tmp_path / "new"]
    previewed = pabill("preview", *flags)
    assert previewed.out.splitlines()[:2] == [
        "household,before,after,difference",
        "c1,1.50,2.58,1.08",
    ]
    assert "In 1 of the cycles, first at 2026-06-01 11:00+00:00, only one or two" in previewed.err
    assert not (tmp_path / "new").exists()

    billed = pabill("run", *flags)
    assert billed.err.index("Ask c1 first") < billed.err.index("Billing cycles")
    assert "It replaces period 0." in billed.out
    assert shared_in(tmp_path / "new") == expected_sharing()
    assert (tmp_path / "new" / "corrections.csv").read_text() == previewed.out
    summary = json.loads((tmp_path / "new" / "summary.json").read_text())
    assert [summary[key] for key in ("period", "corrects", "currency")] == [1, 0, "EUR"]
    assert contents(june) == before
    assert "already billed" in pabill("run", *flags).out

    old = pabill("verify", june / "receipts" / "c1.json", "--chain", june / "chain")
    assert (old.status, "but is replaced" in old.out, "period 1 corrects" in old.out) == (
        0,
        True,
        True,
    )
    assert receipt(tmp_path / "new", "c1", june).replaced_by is None
    for folder in (june, tmp_path / "new"):
        assert audit_period(folder, ChainLocation(folder=june / "chain"), jobs=1).passed


def test_a_correction_is_corrected_and_a_fine_stands_once(june, tmp_path):
    second, third = tmp_path / "second", tmp_path / "third"
    run(sharing_inputs(), second, corrects=june, cheats=["c2:statement:0"])
    dearer = sharing_inputs(prices=None, p2p="0.25", retail="0.30", feed_in="0.10")
    outcome = run(dearer, third, corrects=second)

    assert [fined_in(folder) for folder in (june, second, third)] == [
        {"p1": "1.00"},
        {"c2": "1.00"},
        {},
    ]
    assert [entry.earlier_penalties for entry in outcome.statements] == [0, 100, 0, 100, 0]
    befores = [row["before"] for row in rows_in(third / "corrections.csv")]
    assert befores == [row["after"] for row in rows_in(second / "corrections.csv")]
    assert [receipt(folder, "p1", june).replaced_by for folder in (june, second, third)] == [
        1,
        2,
        None,
    ]
    with pytest.raises(InputError, match="period 0 was already corrected, by period 1"):
        run(sharing_inputs(), tmp_path / "fourth", corrects=june)
    with pytest.raises(InputError, match=r"overlap period 2 .* --corrects"):
        run(sharing_inputs(), tmp_path / "fifth", chain=ChainLocation(folder=june / "chain"))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("event", "number", "closed"),
    [
        ("after sending", 0, False),
        ("after sending", 12, False),
        ("before sending", 18, False),
        ("after sending", 18, True),
    ],
)
def test_a_killed_correction_leaves_the_old_period_in_force_and_resumes(
    june, tmp_path, event, number, closed
):
    def correct():
        return run(sharing_inputs(), tmp_path / "new", corrects=june)

    assert run_until_killed(correct, event, number) == -signal.SIGKILL
    assert receipt(june, "c1", june).replaced_by == (1 if closed else None)
    assert correct().period == 1
    assert shared_in(tmp_path / "new") == expected_sharing()
    assert rows_in(tmp_path / "new" / "corrections.csv")[0]["difference"] == "1.08"
    assert receipt(june, "c1", june).replaced_by == 1


def test_whoever_is_left_out_gets_its_money_back_and_a_newcomer_starts_from_nothing(june, tmp_path):
    readings = table(tmp_path / "r.csv", [row.replace(",p2,", ",p3,") for row in ROWS])
    said = []
    run(
        sharing_inputs(readings=readings, members=None),
        tmp_path / "new",
        corrects=june,
        warn=said.append,
    )
    *_, gone, new = (list(row.values()) for row in rows_in(tmp_path / "new" / "corrections.csv"))
    assert (gone, new) == (["p2", "-1.84", "0.00", "1.84"], ["p3", "0.00", "-1.84", "-1.84"])
    assert "period 0 billed p2, whom these inputs lack" in said[0]
    assert "not a member" in (tmp_path / "new" / "statements" / "p2.html").read_text()


def test_a_wrong_rule_can_be_corrected_with_a_warning(tmp_path):
    run(inputs_in(), tmp_path / "june", options=quick())
    said = []
    run(sharing_inputs(), tmp_path / "new", corrects=tmp_path / "june", warn=said.append)
    assert "under the rule paper, and this correction is under shared" in said[0]
    assert list(rows_in(tmp_path / "new" / "corrections.csv")[0].values()) == [
        "c1",
        "2.60",
        "2.58",
        "-0.02",
    ]


@pytest.mark.parametrize(("households", "warned"), [(0, False), (1, True), (2, True), (3, False)])
def test_a_change_is_hidden_only_among_three_households(june, tmp_path, households, warned):
    rows = [f"2026-06-01T10:00:00+00:00,c{n + 1},9,0" for n in range(households)]
    amend = [table(tmp_path / "late.csv", rows)] if rows else []
    inputs, said = (
        sharing_inputs(readings=tmp_path / "readings.csv", amend=amend, missing="traded"),
        [],
    )
    preview_period(inputs, corrects=june, warn=said.append)
    assert any("only one or two households" in text for text in said) == warned


def test_it_takes_its_dates_from_the_run_and_refuses_others(june, tmp_path):
    longer = table(tmp_path / "r.csv", [*ROWS, *(row.replace("06-01", "06-02") for row in ROWS)])
    statements = preview_period(sharing_inputs(readings=longer), corrects=june, warn=print)
    assert statements[0].difference == 108
    with pytest.raises(InputError, match="the same cycles as period 0"):
        preview_period(sharing_inputs(until="2026-06-01T15:00Z"), corrects=june, warn=print)


def test_what_cannot_be_corrected_is_refused_before_anything_is_written(pabill, june, tmp_path):
    def refusal(corrects, *more):
        printed = pabill(
            "run", *sharing_flags(), "--corrects", corrects, "--out", tmp_path / "new", *more
        )
        assert (printed.status, (tmp_path / "new").exists()) == (2, False)
        return printed.err

    assert "holds no finished run to correct" in refusal(tmp_path)
    assert "holds no chain" in refusal(june, "--chain", tmp_path / "nowhere")
    assert pabill("deploy", "--chain", tmp_path / "other").status == 0
    assert "a correction goes on the chain of" in refusal(june, "--chain", tmp_path / "other")
    (june / "billed.json").write_text('{"format": 1}')
    assert "billed.json cannot be read" in refusal(june)
    (june / "billed.json").write_text('{"format": 9}')
    assert "upgrade PA-Bill" in refusal(june)
    with period_in(june) as period:
        assert period.ledger.contract.read("periodCount") == 1


def test_a_run_is_not_resumed_as_its_own_correction(june, tmp_path):
    inputs = sharing_inputs(readings=tmp_path / "readings.csv", missing="traded")
    with pytest.raises(InputError, match="started with other --corrects"):
        run(inputs, june, corrects=june, cheats=["p1:statement@export:2"])


def test_the_folder_of_a_party_that_ran_apart_is_no_run_to_correct(june):
    part = msgspec.structs.replace(load_billed(june), has_all_readings=False)
    with pytest.raises(InputError, match="pabill roster --corrects 0"):
        read_community(sharing_inputs(), SHARED, earlier=EarlierRun(june, part), warn=print)


def test_on_a_node_the_url_is_given_again_and_the_contract_is_known(tmp_path, anvil_node):
    node = ChainLocation(rpc=anvil_node.url)
    first = run(sharing_inputs(), tmp_path / "june", chain=node)
    assert anvil_node.url not in (tmp_path / "june" / "billed.json").read_text()
    with pytest.raises(InputError, match="was billed on a node"):
        run(sharing_inputs(), tmp_path / "new", corrects=tmp_path / "june")
    second = run(sharing_inputs(), tmp_path / "new", corrects=tmp_path / "june", chain=node)
    assert (second.contract, second.corrects) == (first.contract, 0)
    old = verify_file(tmp_path / "june/receipts/c1.json", replace(node, contract=first.contract))
    assert (old.replaced_by, "embedded" in old.not_shown) == (1, False)


def corrected_with(pabill, june, tmp_path, *flags):
    """The same readings as the first run's. Gives what a preview prints."""
    readings = ["--readings", tmp_path / "readings.csv", "--missing", "traded"]
    return pabill("preview", "--corrects", june, *readings, *flags)


def as_an_older_release_left_it(folder):
    billed = json.loads((folder / "billed.json").read_text())
    del billed["prices"], billed["language"]
    (folder / "billed.json").write_text(json.dumps(billed))


@pytest.mark.parametrize("is_older", [False, True])
def test_a_correction_at_other_prices_says_so(pabill, june, tmp_path, is_older):
    if is_older:
        as_an_older_release_left_it(june)
    else:
        (june / "public.json").unlink()
    same = corrected_with(pabill, june, tmp_path, "--prices", SIX_HOURS / "prices.csv")
    assert (same.status, "other prices" in same.err) == (0, False)
    other = corrected_with(pabill, june, tmp_path, "--p2p=0.02", "--retail=0.3", "--feed-in=0.01")
    assert "period 0 was billed at other prices in 6 of the cycles" in other.err
    assert "its p2p price was 0.20, and this correction's is 0.02" in other.err


def test_an_older_run_that_has_lost_its_public_file_is_still_corrected(pabill, june, tmp_path):
    as_an_older_release_left_it(june)
    (june / "public.json").write_text("{")
    printed = corrected_with(pabill, june, tmp_path, "--prices", SIX_HOURS / "prices.csv")
    assert printed.out.splitlines()[1] == "c1,1.50,1.50,0.00"


@pytest.mark.parametrize(
    ("is_older", "flags", "language"),
    [(False, [], "de"), (True, [], "de"), (False, ["--language", "en"], "en")],
)
def test_a_correction_keeps_the_language(pabill, tmp_path, is_older, flags, language):
    run(sharing_inputs(), tmp_path / "june", language="de")
    if is_older:
        as_an_older_release_left_it(tmp_path / "june")
    else:
        shutil.rmtree(tmp_path / "june" / "statements")
    correcting = ["--corrects", tmp_path / "june", "--out", tmp_path / "new", "--jobs", 1]
    assert pabill("run", *sharing_flags(), *correcting, *flags).status == 0
    assert f'<html lang="{language}">' in (tmp_path / "new/statements/c1.html").read_text("utf-8")


@pytest.mark.parametrize(("cycles", "warned"), [(0, False), (1, True), (4, True), (5, False)])
def test_repricing_few_cycles_gives_everyones_volumes_away(june, tmp_path, cycles, warned):
    earlier = earlier_run(june)
    inputs = sharing_inputs(readings=tmp_path / "readings.csv", missing="traded")
    community = read_community(inputs, SHARED, earlier=earlier, warn=print)
    prices = [
        replace(each, p2p=each.p2p + 50_000) if cycle < cycles else each
        for cycle, each in enumerate(community.prices)
    ]
    said = []
    preview(replace(community, prices=prices), SHARED, earlier=earlier, warn=said.append)
    revealing = [each for each in said if each.code == "billing.correction_reveals_volumes"]
    assert [each.facts["cycles"] for each in revealing] == ([cycles] if warned else [])


def test_one_late_reading_reprices_its_cycle_for_everyone(june):
    said = []
    preview_period(sharing_inputs(), corrects=june, warn=said.append)
    assert any("changes a price in only 1 of the cycles" in text for text in said)
