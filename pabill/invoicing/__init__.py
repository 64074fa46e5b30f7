"""From a closed period to numbered documents, bank files and a journal. It needs no chain."""

from importlib.util import find_spec

from pabill.errors import InputError
from pabill.problems import Problem

_LIBRARIES = (
    "holidays",
    "pycountry",
    "schwifty",
    "segno",
    "sepaxml",
    "stdnum",
    "text_unidecode",
    "typst",
    "xmlschema",
)


def require_invoicing() -> None:
    if not all(map(find_spec, _LIBRARIES)):
        raise InputError(Problem("invoicing.extra_missing"))
