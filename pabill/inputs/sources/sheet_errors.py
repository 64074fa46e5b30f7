"""Cells in which a spreadsheet has no value to show. They must never pass for blanks."""

import re

from pabill.errors import InputError
from pabill.inputs.cells.columns import Column
from pabill.problems import Place, Problem

_UNCALCULATED = "#UNCALCULATED"
_NOT_AVAILABLE = re.compile(r"#N/?[AVDB]", re.IGNORECASE)
_ERROR = re.compile(rf"#[^\W\d]{{3,12}}(?:/0)?[!?]|#{{3,}}|#GETTING_DATA|Err:5\d\d|{_UNCALCULATED}")

_CELL = re.compile(rb"<(\w+:|)c(\s[^<>]*[^/<>]|)>(.*?)</\1c>", re.DOTALL)
_FORMULA = re.compile(rb"f(?<=[<:]f)[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^<>]*)?(?:/>|>([^<]*))")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)["']""")


def errors_as_text(sheet: bytes) -> bytes:
    """The workbook library reads errors, and formulas with no stored value, as blanks."""
    suspect = b'"e"' in sheet or b"'e'" in sheet or _FORMULA.search(sheet)
    return _CELL.sub(_spelt_out, sheet) if suspect else sheet


def _spelt_out(cell: re.Match[bytes]) -> bytes:
    prefix, attributes, content = cell.groups()
    typed, value = _TYPE.search(attributes), _VALUE.search(content)
    kind = typed[1] if typed else b"n"
    text = (value and value[1]) or b""
    # A formula may well give an empty text.
    uncalculated = _FORMULA.search(content) and not text and not (value and kind == b"str")
    if kind != b"e" and not uncalculated:
        return cell[0]
    inner = b'<@c%s t="inlineStr"><@is><@t>%s</@t></@is></@c>'.replace(b"@", prefix)
    return inner % (_TYPE.sub(b"", attributes), text or _UNCALCULATED.encode())


def refuse_errors(column: Column, position: int, *, gaps: bool) -> None:
    """Where a column can have `gaps`, which are reported later, #N/A is one."""
    joined = "".join(column.texts)
    if "#" not in joined and "Err:" not in joined:
        return
    for code, text in enumerate(column.texts):
        if text == _UNCALCULATED:
            cause = Problem("sources.uncalculated_formula")
        elif _ERROR.fullmatch(text) or (not gaps and _NOT_AVAILABLE.fullmatch(text)):
            cause = Problem("sources.spreadsheet_error", text=text)
        else:
            continue
        line = column.line_of(code)
        raise InputError(
            Problem(
                "sources.cell_without_value",
                Place(column.file, line, position + 1),
                cell=f"{_letters(position)}{line}",
                title=column.title,
                cause=cause,
            )
        )


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
