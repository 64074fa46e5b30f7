"""What a folder's files show to have been issued, which its database must know too."""

import csv
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from pabill.errors import InputError
from pabill.invoicing.books import Issue, number_of
from pabill.problems import Place, Problem

DATABASE = "books.sqlite"
JOURNAL = "journal.csv"
_NUMBER = r"PA-([0-9]{6,18})"
_BANK_FILE = re.compile(rf"(?:debits|transfers)-{_NUMBER}\.xml")
# Also a file that was renamed, or whose writing was cut short.
_ISSUED_FILE = re.compile(rf"{_NUMBER}.*\.(?:pdf|xml)", re.IGNORECASE)


def refuse_forgetful_books(folder: Path, issues: Sequence[Issue]) -> None:
    """The database may be ahead of the files, as after a kill, but never behind them."""
    periods = {document.number: issue.period for issue in issues for document in issue.documents}
    bank_files = {name for issue in issues for name in issue.bank_files}
    unknown = [*_unknown_files(folder, periods, bank_files), *_unknown_rows(folder, periods)]
    if not unknown:
        return
    if not (folder / DATABASE).is_file():
        raise InputError(Problem("invoicing.books_lost", Place(folder), database=DATABASE))
    raise InputError(
        Problem("invoicing.books_behind", Place(folder), database=DATABASE, traces=unknown)
    )


def _unknown_files(
    folder: Path, numbers: Collection[str], bank_files: Collection[str]
) -> Iterator[Place]:
    for path in _files_in(folder):
        if _BANK_FILE.fullmatch(path.name):
            if path.name not in bank_files:
                yield Place(path)
        elif (found := _ISSUED_FILE.search(path.name)) and number_of(int(found[1])) not in numbers:
            yield Place(path)


def _files_in(folder: Path) -> list[Path]:
    """At any depth, since people file away what they have sent, but not those of other books."""
    paths: list[Path] = []
    for parent, folders, names in os.walk(folder):
        if DATABASE in names and Path(parent) != folder:
            folders.clear()
        else:
            paths += (Path(parent, name) for name in names)
    return sorted(paths)


def _unknown_rows(folder: Path, periods: dict[str, int]) -> Iterator[Place]:
    path = folder / JOURNAL
    for line, row in enumerate(_journal_rows(path), 2):
        number, period = row.get("number") or "", row.get("period") or ""
        if not re.fullmatch(_NUMBER, number):
            continue
        if number not in periods or (period.isdecimal() and period != str(periods[number])):
            yield Place(path, line=line)


def _journal_rows(path: Path) -> list[dict[str, str]]:
    """A spreadsheet may have saved it with another delimiter or encoding. Only ASCII matters."""
    try:
        data = path.read_bytes() if path.is_file() else b""
        lines = data.replace(b"\0", b"").decode("ascii", "ignore").splitlines()
        delimiter = max(",;\t", key="".join(lines[:1]).count)
        return list(csv.DictReader(lines, delimiter=delimiter))
    except (OSError, csv.Error) as error:
        raise InputError(Problem("general.unreadable", Place(path), cause=str(error))) from error
