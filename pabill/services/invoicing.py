"""Issuing a closed period's documents. Only a call needs the `invoice` extra, not the import."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from pabill.inputs.options import Inputs
from pabill.invoicing import require_invoicing
from pabill.invoicing.books import Books, Invoiced, Issue, issue_with
from pabill.invoicing.folder import Issued, has_books, open_books
from pabill.invoicing.parties import Contact, Issuer
from pabill.problems import Warn
from pabill.reports.itemised import ItemisedPeriod, read_itemised

__all__ = [
    "Books",
    "Contact",
    "Invoiced",
    "Issue",
    "Issued",
    "Issuer",
    "invoice",
    "invoice_from_files",
]


def invoice(
    period: ItemisedPeriod,
    *,
    issuer: Issuer,
    contacts: Mapping[str, Contact],
    books: Books,
    today: date,
    warn: Warn,
) -> Invoiced:
    """Enter the period's documents and bank files in `books`, unless they are there."""
    require_invoicing()
    from pabill.invoicing.checks import checked_contacts, checked_issuer
    from pabill.invoicing.issuing import Issuing

    if issue := issue_with(period.seal, books):
        return Invoiced(issue, already=True)
    issuer = checked_issuer(issuer)
    contacts = checked_contacts(contacts, period.households, issuer)
    return Issuing(
        period=period, issuer=issuer, contacts=contacts, books=books, today=today, warn=warn
    ).issue()


def invoice_from_files(
    run: Path,
    *,
    community: Path,
    contacts: Path,
    books: Path,
    today: date,
    reading: Inputs,
    warn: Warn,
) -> Issued:
    """The two files are checked whole before new books are made. An issued period needs neither."""
    require_invoicing()
    from pabill.invoicing.contacts_file import read_contacts
    from pabill.invoicing.issuer_file import read_issuer
    from pabill.invoicing.issuing import Issuing

    period = read_itemised(run)
    if has_books(books):
        with open_books(books) as folder:
            if issue := issue_with(period.seal, folder):
                return folder.write_out(Invoiced(issue, already=True), warn)
    issuer = read_issuer(community, reading.encoding, warn)
    listed = read_contacts(contacts, period.households, issuer, reading, warn)
    with open_books(books) as folder:
        invoiced = Issuing(
            period=period, issuer=issuer, contacts=listed, books=folder, today=today, warn=warn
        ).issue()
        return folder.write_out(invoiced, warn)
