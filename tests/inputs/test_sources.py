"""Folders, zips, and the limits on their size."""

import os
from pathlib import Path

import pytest

from pabill.inputs import limits
from tests.inputs.writers import HEADER, at, green_button, table, workbook, zipped

SHEET = {"One": [HEADER.split(","), [at(0), "w", 5, 0], [at(60), "w", 6, 0]]}


def test_folders_and_zips_are_searched_and_what_is_left_out_is_named(desk):
    inner = zipped({"g.xml": green_button((1, [3, 4])), "w.xlsx": workbook(SHEET)})
    desk.write("in/june/all.zip", zipped({"inner.zip": inner, "__MACOSX/._x": "", "a.pdf": "%PDF"}))
    desk.write("in/a.csv", table("a", [1, 2]))
    desk.write("in/.DS_Store", b"\0")
    Path("in/june/loop").symlink_to("..")
    assert desk.metered(Path("in")) == {"a": [1000, 2000], "home-g": [3, 4], "w": [5000, 6000]}
    assert desk.warnings == [
        "in/june/all.zip/a.pdf: is not a meter file in a known format, and was left out"
    ]


def test_a_path_with_nothing_to_read_is_refused(desk):
    Path("empty").mkdir()
    assert "empty: holds no meter file" in desk.refusal(Path("empty"))
    assert "absent.csv: cannot be read (No such file" in desk.refusal(Path("absent.csv"))
    assert "--readings" in desk.refusal()


def test_a_damaged_zip_or_workbook_is_refused(desk):
    whole = zipped({"a.csv": table("a", range(99))})
    assert "a.csv: cannot be unzipped" in desk.refusal(whole[:200])
    assert "a.csv: cannot be unzipped" in desk.refusal(whole[:100] + bytes(50) + whole[150:])
    assert "is a damaged workbook" in desk.refusal(zipped({"xl/workbook.xml": "<"}))


def test_a_file_over_the_size_limit_is_refused_unread(desk):
    os.truncate(desk.write("huge.csv", HEADER), limits.FILE_BYTES + 1)
    assert "over the limit of 1,024 MiB" in desk.refusal(Path("huge.csv"))


def test_a_zip_that_swells_is_refused_unread(desk):
    content = zipped({"a.csv": bytes(limits.ZIP_RATIO_FROM_BYTES + 1)})
    assert "over the limit of 250 times its size" in desk.refusal(content)


def test_zips_nest_only_so_deep(desk):
    content = table("a", [1, 2])
    for _ in range(limits.ZIP_DEPTH):
        content = zipped({"inner": content})
    assert desk.metered(content) == {"a": [1000, 2000]}
    assert "nested over the limit" in desk.refusal(zipped({"inner": content}))


@pytest.mark.parametrize(
    ("limit", "content", "words"),
    [
        ("FILE_ROWS", table("a", [1] * 100), "more rows than the limit of 100"),
        ("UNZIPPED_BYTES", zipped({"a": "x" * 60, "b": "x" * 60}), "its unzipped size"),
        ("XML_BYTES", green_button((1, [1])), "its XML"),
        ("XML_BYTES", workbook(SHEET), "its size"),
    ],
    ids=["rows", "unzipped", "xml", "workbook"],
)
def test_each_limit_refuses(desk, monkeypatch, limit, content, words):
    monkeypatch.setattr(limits, limit, 100)
    assert words in desk.refusal(content)


def test_one_far_cell_does_not_exhaust_the_memory(desk):
    content = workbook(SHEET, '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')
    assert "spans 1,048,576 rows and 16,384 columns" in desk.refusal(content)


def test_a_workbook_may_not_declare_entities(desk):
    content = zipped({"xl/workbook.xml": '<!DOCTYPE w [<!ENTITY a "b">]><workbook/>'})
    assert "declares XML entities" in desk.refusal(content)
