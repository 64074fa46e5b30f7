"""The journal: a row for each issued document, for whoever keeps the accounts."""

from collections.abc import Iterable

from pabill.billing.units import cents_text
from pabill.inputs.cells.names import name_cell
from pabill.invoicing.books import Issue
from pabill.invoicing.documents import IssuedDocument

_HEADER = "number,date,kind,household,period,net,vat,gross,refers_to\n"


def journal_csv(issues: Iterable[Issue]) -> str:
    rows = (_row(document, issue.period) for issue in issues for document in issue.documents)
    return _HEADER + "".join(rows)


def _row(document: IssuedDocument, period: int) -> str:
    cells = (
        document.number,
        document.date.isoformat(),
        document.kind,
        name_cell(document.household),
        str(period),
        cents_text(document.net),
        cents_text(document.vat),
        cents_text(document.gross),
        " ".join(document.refers_to),
    )
    return ",".join(cells) + "\n"
