"""What `verify.html` does with whatever a member chooses, and where it shows the verdict."""

import re
from datetime import datetime, timedelta

import pytest

from pabill import Inputs
from pabill.billing.community import Calendar
from pabill.languages import language_codes, language_named
from pabill.reports.wording import span
from tests.checker.pages import Page, files_of
from tests.paper.audit.samples import SIX_HOURS, Run, bill


def test_other_files_are_left_out_and_named(page, run, tmp_path):
    (picture := tmp_path / "photo.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\r\xff")
    (empty := tmp_path / "empty.json").touch()
    of_the_run = ("statements/c1.html", "summary.json", "cycles.csv", "statements.csv")
    others = [picture, empty, SIX_HOURS / "readings.csv", *map(run.folder.joinpath, of_the_run)]
    state, said = page.choose(*files_of(run, "c1"), *others)
    assert state == "passed"
    assert re.findall(r"(\S+) was left out", said) == [path.name for path in others]
    state, said = page.choose(run.dispute("0001-deviation-0"))
    assert (state, "it is a dispute file" in said) == ("passed", True)


def test_workings_are_known_as_a_spreadsheet_saves_them(page, run, tmp_path):
    receipt, workings, public = files_of(run, "c1")
    header, *rows = workings.read_text().splitlines()
    lines = [header.upper(), *(row.replace("T", " ") for row in rows)]
    turned = [";".join(reversed(line.split(","))).replace(".", ",") for line in lines]
    (saved := tmp_path / "saved.txt").write_text("\n".join(["sep=;", *turned]))
    assert page.choose(receipt, saved, public)[0] == "passed"


def test_a_damaged_receipt_is_not_left_out(page, run, tmp_path):
    (cut := tmp_path / "cut.json").write_bytes(run.receipt("c1").read_bytes()[:200])
    page.choose(*files_of(run, "c1"))
    state, said = page.choose(cut)
    assert (state, "cut.json is not a well-formed receipt" in said) == ("failed", True)


def test_of_two_files_of_a_kind_none_is_dropped_unsaid(page, run, tmp_path):
    state, said = page.choose(run.workings("c2"), *files_of(run, "c1"))
    assert (state, "of one kind: c2.csv, c1.csv" in said) == ("waiting", True)
    assert page.choose(run.workings("c1"))[0] == "passed"
    assert "c2.json has taken the place of c1.json" in page.choose(*files_of(run, "c2"))[1]
    (copy := tmp_path / "copy.json").write_bytes(run.receipt("c2").read_bytes())
    state, said = page.choose(copy, run.receipt("c2"))
    assert (state, "taken the place" in said) == ("passed", False)


def test_a_dropped_folder_is_named_and_the_files_beside_it_are_taken(page, run):
    page.drop(run.folder / "receipts", *files_of(run, "c1"))
    page.tab.wait_for_selector("#result[data-state=passed]", timeout=10_000)
    assert "receipts could not be read. If it is a folder" in page.result()[1]


def test_on_a_phone_the_verdict_comes_into_view(page, run):
    receipt, workings, public = files_of(run, "c1")
    assert page.tab.evaluate("scrollY") == 0
    for files in ([receipt], [public], [workings], [run.workings("c2")]):
        page.tab.evaluate("scrollTo(0, 0)")
        page.choose(*files)
        box = page.tab.locator("#verdict").bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= page.tab.viewport_size["height"]
    assert "Your workings do not give this amount" in page.tab.inner_text("#verdict")


@pytest.mark.parametrize(
    ("start", "hours", "dates"),
    [
        ("2026-03-28T23", 23, "29 Mar 2026"),
        ("2026-06-01T21", 2, "1 Jun 2026, 23:00 to 2 Jun 2026, 01:00"),
    ],
)
def test_the_dates_are_the_statements_or_name_their_zone(browser, tmp_path, start, hours, dates):
    first = datetime.fromisoformat(f"{start}:00Z")
    rows = [
        f"{(first + timedelta(hours=hour)).isoformat()},{volumes}"
        for hour in range(hours)
        for volumes in ("c1,1,0", "p1,0,1")
    ]
    (readings := tmp_path / "in.csv").write_text(
        "\n".join(["timestamp,household,import_kwh,export_kwh", *rows])
    )
    inputs = Inputs(readings, p2p="0.2", retail="0.3", feed_in="0.1", timezone="Europe/Vienna")
    run = bill(inputs, Run(tmp_path / "run", tmp_path / "chain"), rule="shared")
    assert dates in (run.folder / "statements/c1.html").read_text("utf-8")
    receipt, workings, public = files_of(run, "c1")
    with browser.new_context(timezone_id="America/New_York") as context:
        page = Page(context.new_page())
        assert "(time zone America/New_York)" in page.choose(receipt, public)[1]
        assert f"for {dates}." in page.choose(workings)[1]


@pytest.mark.parametrize("language", language_codes())
def test_whole_days_are_worded_as_on_the_statement(page, language):
    dates_of = """([start, cycles, language]) =>
        datesOf({ start, cycle_seconds: 3600, cycles }, [0, 0], LANGUAGES[language].forms)"""
    start = int(datetime.fromisoformat("2026-12-01T00:00Z").timestamp())
    for hours in (1, 24, 25, 31 * 24, 32 * 24):
        expected = span(Calendar(start, 3600, hours), range(hours), language_named(language))
        assert page.tab.evaluate(dates_of, [start, hours, language]) == expected
