"""What a workbook's number cells show, where a format adds zeros, letters or a percent sign."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from posixpath import join, normpath
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

Shown = dict[tuple[int, int], str | None]
"""By row and column, counted from 1. None where the format is beyond this module."""

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.IGNORECASE | re.DOTALL)
_OF_DATES_AND_DECIMALS = frozenset("ymdhsYMDHSeE.,@?")


def shown_numbers(data: bytes, title: str) -> Shown:
    """Of one sheet. Only the cells whose format matters are in it."""
    with ZipFile(io.BytesIO(data)) as archive:
        formats = _formats_by_style(archive)
        if not formats:
            return {}
        sheet = fromstring(archive.read(_part_of(archive, title)))
    shown: Shown = {}
    for position, cell in _cells_of(sheet):
        tokens = formats.get(cell.get("s", "0"))
        value = cell.findtext("{*}v")
        if tokens and value and cell.get("t", "n") == "n":
            shown[position] = _formatted(Decimal(f"{float(value):.15g}"), tokens)
    return shown


def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:10].upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _formats_by_style(archive: ZipFile) -> dict[str, list[str]]:
    """The tokens of each format's first section, which is that of positive numbers."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        tokens = [*_TOKEN.findall(codes.get(style.get("numFmtId", ""), "")), ";"]
        tokens = [
            "#" if each.lower() == "general" else each for each in tokens[: tokens.index(";")]
        ]
        is_whole = {"0", "#"} & set(tokens) and _OF_DATES_AND_DECIMALS.isdisjoint(tokens)
        if "%" in tokens or (is_whole and tokens not in (["#"], ["0"])):
            formats[str(number)] = tokens
    return formats


def _part_of(archive: ZipFile, title: str) -> str:
    relations = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.get("Target", "") for each in relations}
    relation_ids = {
        sheet.get("name"): value
        for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return normpath(join("xl", targets[relation_ids[title]])).lstrip("/")


def _cells_of(sheet: Element) -> Iterator[tuple[tuple[int, int], Element]]:
    """A row or a cell with no address follows the one before it."""
    line = 0
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        line, column = int(row.get("r", line + 1)), 0
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters.encode()) or column + 1
            yield (line, column), cell


def _formatted(number: Decimal, tokens: list[str]) -> str | None:
    if "%" in tokens:
        return f"{(100 * number).normalize():f}%"
    has_condition = any(re.match(r"\[[<>=]", token) for token in tokens)
    if has_condition or not re.fullmatch("[0-9]+", digits := f"{number:f}"):
        return None
    # Digits fill the places from the right, and the first place takes all that are left.
    first_place = min(tokens.index(place) for place in "0#" if place in tokens)
    pieces = []
    for position, token in reversed(list(enumerate(tokens))):
        if token in ("0", "#"):
            taken = digits if position == first_place else digits[-1:]
            digits = digits.removesuffix(taken)
            pieces.append(taken or token.strip("#"))
        else:
            pieces.append(_literal(token))
    return "".join(reversed(pieces)).strip()


def _literal(token: str) -> str:
    """Colours, locales and padding show no text."""
    return "" if token[0] in "[_*" else token.removeprefix("\\").strip('"')
