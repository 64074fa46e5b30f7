"""XML as a tree that keeps line numbers, drops namespaces and expands no entities."""

from dataclasses import dataclass, field
from xml.parsers import expat

from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.documents import TextFile


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def text_at(self, *path: str) -> str:
        return next((element.text.strip() for element in self.all(*path)), "")


def parse_xml(document: TextFile) -> Element:
    """A nameless element that holds the root."""
    limits.check_size(document.name, len(document.data), limits.XML_BYTES, "its XML")
    text = document.text().read()
    body = text.lstrip("\ufeff \t\r\n")
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    path = [Element("", 0, {})]

    def start(name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition(":")[2], skipped + parser.CurrentLineNumber, attributes)
        path[-1].children.append(element)
        path.append(element)

    def characters(data: str) -> None:
        if not path[-1].children:
            path[-1].text += data

    def refuse_entity(*_: object) -> None:
        raise InputError(
            f"{document.name}, line {skipped + parser.CurrentLineNumber}: uses XML entities, "
            "which meter data never needs and which are not expanded; download it again"
        )

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{document.name}, line {skipped + error.lineno}: is not well-formed XML "
            f"({expat.ErrorString(error.code)}); download it again"
        ) from None
    return path[0]
