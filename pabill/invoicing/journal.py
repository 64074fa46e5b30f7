"""For whoever keeps the accounts: a row for each issued document, and for each of its rates."""

from collections.abc import Iterable, Iterator

from pabill.billing.units import cents_text
from pabill.inputs.cells.names import name_cell
from pabill.invoicing.books import Issue
from pabill.invoicing.documents import IssuedDocument

_HEADER = "number,date,kind,household,period,net,vat,gross,refers_to\n"
_VAT_HEADER = "number,date,kind,tax_case,rate,net,vat\n"


def journal_csv(issues: Iterable[Issue]) -> str:
    rows = (_row(document, issue.period) for issue in issues for document in issue.documents)
    return _HEADER + "".join(rows)


def vat_csv(issues: Iterable[Issue]) -> str:
    return _VAT_HEADER + "".join(row for issue in issues for row in _vat_rows(issue))


def _vat_rows(issue: Issue) -> Iterator[str]:
    for document in issue.documents:
        rates = issue.rates[document.household]
        for part in document.parts_at(rates):
            cells = (
                document.number,
                document.date.isoformat(),
                document.kind,
                rates.tax_case if document.kind == "credit_note" else "",
                f"{part.rate.normalize():f}",
                cents_text(part.taxable),
                cents_text(part.vat),
            )
            yield ",".join(cells) + "\n"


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
