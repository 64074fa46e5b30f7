"""A workbook's references and percentages are read as its cells show them."""

import io
from pathlib import Path
from xml.sax.saxutils import quoteattr
from zipfile import ZipFile

import pytest

from tests.inputs.writers import workbook, zipped
from tests.invoicing.treasurer import ADDRESS, MANDATE, command, homes_named, journal, text_of


def write_contacts(field, number, code):
    """On the second sheet, ann's `field` is a number in the format `code`."""
    row = {"household": "ann", "name": "Ann"} | ADDRESS | MANDATE | {field: number}
    others = [[name, name, *ADDRESS.values()] for name in ("bob", "sol")]
    sheets = {"Notes": [["none"]], "Members": [list(row), list(row.values()), *others]}
    with ZipFile(io.BytesIO(workbook(sheets))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    value = f"><v>{number}</v>"
    parts = {name: xml.replace(value, f' s="1"{value}') for name, xml in parts.items()}
    parts["xl/styles.xml"] = (
        f'<styleSheet><numFmts><numFmt numFmtId="164" formatCode={quoteattr(code)}/></numFmts>'
        '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>'
    )
    Path("contacts.xlsx").write_bytes(zipped(parts))


@pytest.mark.parametrize(
    ("number", "code", "shown"),
    [
        (42, "000000", "000042"),
        (1234567, "0000", "1234567"),
        (42, '"M-"0000;@', "M-0042"),
        (42, '"M-"General', "M-42"),
        (20042, r"[$-407]000\-000_ ", "020-042"),
        (42, "##000", "042"),
        (4200, "#,##0.00", "4200"),
        (42, "General", "42"),
    ],
)
def test_a_mandate_is_debited_as_it_is_shown(treasurer, number, code, shown):
    write_contacts("mandate", number, code)
    (debits,) = treasurer.issue(contacts="contacts.xlsx").bank_files
    assert f"<MndtId>{shown}</MndtId>" in debits.read_text("utf-8")


def test_a_format_with_a_condition_is_refused(treasurer):
    write_contacts("mandate", 42, "[<=99999]00000;00000-0000")
    assert "line 2: mandate '42' is a number" in treasurer.refusal(contacts="contacts.xlsx")


def test_a_postcode_keeps_its_zero(treasurer):
    write_contacts("postcode", 800, "0000")
    treasurer.issue(contacts="contacts.xlsx")
    assert "0800 Melk" in text_of(1)


@pytest.mark.parametrize(
    ("number", "code", "net"),
    [(1, "0%", "10.00"), (0.125, "0.0%", "17.50"), (10, '0" pc"', "18.00")],
)
def test_a_discount_is_the_percentage_that_is_shown(treasurer, number, code, net):
    """With all of it off, ann gets no invoice and bob's is the first."""
    write_contacts("discount", number, code)
    treasurer.issue(contacts="contacts.xlsx")
    assert journal("net")[0] == net


def test_a_workbook_from_another_program(treasurer, pabill, samples):
    folder = samples / "faults/mandate-leading-zeros"
    homes = homes_named("Ben", "Clara", "Anna")
    flags = [*command(treasurer.period(0, homes)), "--contacts", folder / "contacts.xlsx"]
    assert pabill(*flags).status == 0
    assert "<MndtId>000042</MndtId>" in Path("books/debits-PA-000001.xml").read_text("utf-8")
