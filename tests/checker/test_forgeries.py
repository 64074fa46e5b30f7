"""Workings and public files that are made to mislead, and what the page cannot tell."""

import json

import pytest

from pabill import InputError, verify_file
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.salted import name_payload
from tests.checker.pages import files_of
from tests.paper.audit.samples import load, save, shifted


@pytest.mark.parametrize("run", ["paper", "shared"], indirect=True)
@pytest.mark.parametrize("whose", ["c1", "c2"])
def test_workings_with_a_blank_row_leave_both_verifiers_undecided(page, run, tmp_path, whose):
    receipt, _, public = files_of(run, "c1")
    lines = run.workings(whose).read_text().splitlines()
    lines[2] = lines[2].partition(",")[0] + "," * lines[0].count(",")
    (blank := tmp_path / "w.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="lack the volumes"):
        verify_file(receipt, run.chain, workings=blank)
    state, said = page.choose(receipt, blank, public)
    assert (state, "Line 3 of the workings is blank" in said) == ("undecided", True)
    assert "Your receipt holds" not in said


def test_workings_with_a_column_twice_are_refused(page, run, tmp_path):
    receipt, workings, public = files_of(run, "c1")
    header, *rows = workings.read_text().splitlines()
    lines = [header.replace(",", ",metered_kwh,", 1), *(r.replace(",", ",0.001,", 1) for r in rows)]
    (twice := tmp_path / "w.csv").write_text("\n".join(lines))
    assert page.choose(receipt, twice, public)[0] == "undecided"


def test_kwh_moved_between_cycles_pass_and_the_page_says_that_they_could(page, tmp_path):
    _, cheated = shifted(tmp_path, 2)
    for name in ("c1", "c2", "p1", "p2"):
        state, said = page.choose(*files_of(cheated, name))
        assert (state, "can move kWh between cycles of equal price" in said) == ("passed", True)


def test_a_volume_above_the_communitys_total_fails(page, tmp_path):
    state, said = page.choose(*files_of(shifted(tmp_path, 3)[1], "c1"))
    assert (state, "metered_in_kwh, in line 2 of your workings" in said) == ("failed", True)


def test_two_names_cannot_be_one_household_under_one_seal(page, run, tmp_path):
    true, public = load(run.receipt("c1")), load(run.folder / "public.json")
    salt = bytes.fromhex(true["name"]["salt"][2:])
    with run.contract() as contract:
        names = LedgerReader(contract, 0).batches(0, Kind.NAME, [name_payload(salt, "Ben")] * 5)
    proof = ["0x" + each.hex() for each in names.entry(0).proof]
    twin = true | {"household": "Ben", "name": true["name"] | {"proof": proof}}
    public["roots"].insert(1, [0, Kind.NAME, 0, "0x" + names.roots[0].hex()])
    cases = [{"r.json": json.dumps(receipt)} for receipt in (true, twin)]
    assert page.examine(save(tmp_path / "p.json", public), cases) == [["failed", 1, None]] * 2


def impossible_versions_of(public):
    def with_first(field, place, value):
        first, *rest = public[field]
        return {field: [[*first[:place], value, *first[place + 1 :]], *rest]}

    for field in ("roots", "verdicts", "absences"):
        rows = public[field]
        yield {field: [rows[0], *rows]}
        yield {field: rows[::-1]}
        yield {field: [*rows, [6, *rows[-1][1:]]]}
    yield {"roots": [row for row in public["roots"] if row != public["roots"][1]]}
    yield with_first("roots", 3, public["roots"][0][3] + "00")
    yield with_first("verdicts", 4, [])
    yield with_first("verdicts", 4, [5])
    yield with_first("absences", 1, 0)
    yield with_first("absences", 2, "0x0400")
    yield with_first("absences", 2, "0x84")
    yield with_first("roster", 0, "0x")
    yield {"closing": public["closing"] | {"net": public["closing"]["net"].zfill(60)}}
    for terms in ({"corrects": 1}, {"correction": True}, {"quorum": 1}, {"points": 2**32 - 1}):
        yield {"terms": public["terms"] | terms}


def test_a_public_file_that_no_contract_could_hold_gets_no_seal(page, run, tmp_path):
    public, cases = load(run.folder / "public.json"), [{"r.json": run.receipt("p2").read_text()}]
    for change in impossible_versions_of(public):
        ((state, _, seal),) = page.examine(save(tmp_path / "p.json", public | change), cases)
        assert (state in ("failed", "undecided"), seal) == (True, None), change
