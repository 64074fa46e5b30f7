"""`pabill invoice`."""

import argparse
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pabill.billing.units import cents_text
from pabill.cli.console import print_table, printable, warn
from pabill.inputs.options import Inputs
from pabill.problems.wording import counted

if TYPE_CHECKING:
    from pabill.services.invoicing import Issued

_MOST_ROWS = 40


def _day(text: str) -> date:
    try:
        when = date.fromisoformat(text)
    except ValueError:
        when = date.min
    if not 1971 <= when.year <= 2199:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date like 2026-07-01")
    return when


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run again, it issues nothing twice. It gives no tax advice."
    add = parser.add_argument
    add(
        "run",
        type=Path,
        metavar="RUN",
        help="the folder of a closed run, or the supplier's period-N",
    )
    add("--community", required=True, type=Path, metavar="FILE", help="its address, VAT and fees")
    add(
        "--contacts",
        required=True,
        type=Path,
        metavar="FILE",
        help="the members' addresses and accounts",
    )
    add("--books", required=True, type=Path, metavar="DIR", help="the same folder for every period")
    add("--date", type=_day, metavar="DATE", help="of issue (default: today)")
    add("--encoding", metavar="NAME", help="the code page of files that are not Unicode")
    add(
        "--date-order", choices=("dmy", "mdy", "ymd"), help="of mandates' dates that do not show it"
    )


def execute(args: argparse.Namespace) -> int:
    from pabill.services.invoicing import invoice_from_files

    issued = invoice_from_files(
        args.run,
        community=args.community,
        contacts=args.contacts,
        books=args.books,
        today=args.date or datetime.now().astimezone().date(),
        reading=Inputs(encoding=args.encoding, date_order=args.date_order),
        warn=warn,
    )
    state = "was already issued" if issued.already else "is issued"
    print(f"Period {issued.period} {state}: {counted(len(issued.documents), 'document')}.")
    if issued.starts_books:
        print(f"The books in {printable(str(args.books))} begin with this period.")
    if issued.documents:
        _print_documents(issued)
    files = [("Documents", args.books / "documents"), ("Journal", issued.journal)]
    files += [("For the bank", path) for path in issued.bank_files]
    print_table(files, "<<")
    return 0


def _print_documents(issued: "Issued") -> None:
    headings = ("number", "kind", "household", "net", "VAT", issued.currency)
    rows = [
        (
            document.number,
            document.kind.replace("_", " "),
            document.household,
            cents_text(document.net),
            cents_text(document.vat),
            cents_text(document.gross),
        )
        for document in issued.documents[:_MOST_ROWS]
    ]
    print()
    print_table([headings, *rows], "<<<>>>")
    if more := len(issued.documents) - len(rows):
        print(f"… and {more:,} more.", end=" ")
    print("A positive amount is the household's to pay.\n")
