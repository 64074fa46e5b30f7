"""XML as a tree without namespaces, in which no entity is expanded."""

import re
from collections.abc import Sequence
from itertools import accumulate, repeat
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, fromstring
from xml.parsers import expat

import numpy as np

from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.cells.arrays import Ints
from pabill.inputs.cells.columns import Column, ColumnBuilder
from pabill.inputs.sources.input_files import TextFile
from pabill.problems import Place, Problem

_NOT_ELEMENTS = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?\]\]>", re.DOTALL)
_PREFIX = re.compile(r"(</?)[^\s:<>/!?]+:")
_MOST_PREFIXES = 20


class Xml:
    def __init__(self, input_file: TextFile) -> None:
        limits.check_size(input_file.name, len(input_file.data), limits.XML_BYTES, "xml")
        self.input_file = input_file
        self._text = input_file.text().read()
        self._lines: dict[Element, int] = {}
        root = self._parse_quickly()
        self.root = self._parse() if root is None else root

    def lines(self, elements: Sequence[Element]) -> Ints:
        """Of elements with one tag. Noting every line while parsing would triple the time."""
        if elements and elements[0] not in self._lines:
            tag, text = elements[0].tag, self._text
            if "<!" in text:
                text = _NOT_ELEMENTS.sub(lambda found: "\n" * found[0].count("\n"), text)
            between = re.split(rf"<{re.escape(tag)}(?=[\s/>])", "\n" + text)
            lines = accumulate(map(str.count, between, repeat("\n")))
            self._lines.update(zip(self.root.iter(tag), lines, strict=False))
        return np.fromiter(map(self._lines.__getitem__, elements), np.int64)

    def column(self, path: str, parents: Sequence[Element], lines: Ints) -> Column:
        """The text at this path in each of the parents."""
        builder = ColumnBuilder()
        builder.extend([parent.findtext(path, "") for parent in parents])
        return builder.build(self.input_file.name, path, lines)

    def place(self, element: Element) -> Place:
        return Place(self.input_file.name, int(self.lines([element])[0]))

    def _parse_quickly(self) -> Element | None:
        """None for what needs more care: a document type, odd namespaces, or a mistake."""
        prefixes = set(re.findall(r"xmlns:([^\s=]+)", self._text))
        if "<!DOCTYPE" in self._text or len(prefixes) > _MOST_PREFIXES:
            return None
        for prefix in prefixes:
            self._text = self._text.replace(f"<{prefix}:", "<").replace(f"</{prefix}:", "</")
        try:
            return fromstring(re.sub(r"xmlns(?=\s*=)", "unused", self._text))
        except (ParseError, ValueError):
            return None

    def _parse(self) -> Element:
        self._text = _PREFIX.sub(r"\1", self._text)
        body = self._text.lstrip("\ufeff \t\r\n")
        skipped = self._text.count("\n", 0, len(self._text) - len(body))
        parser = expat.ParserCreate()
        builder = TreeBuilder()

        def refuse_entity(*_: object) -> None:
            raise InputError(
                Problem(
                    "sources.xml_entities",
                    Place(self.input_file.name, skipped + parser.CurrentLineNumber),
                )
            )

        parser.buffer_text = True
        parser.StartElementHandler = builder.start
        parser.EndElementHandler = builder.end
        parser.CharacterDataHandler = builder.data
        parser.EntityDeclHandler = refuse_entity
        parser.SkippedEntityHandler = refuse_entity
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            raise InputError(
                Problem(
                    "sources.malformed_xml",
                    Place(self.input_file.name, skipped + error.lineno),
                    cause=expat.ErrorString(error.code),
                )
            ) from None
        return builder.close()


def children(tag: str, parents: Sequence[Element]) -> list[Element]:
    """Each one's child with this tag, or itself if it has none."""
    return [parent if (child := parent.find(tag)) is None else child for parent in parents]


def text_at(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()
