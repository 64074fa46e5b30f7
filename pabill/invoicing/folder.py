"""Books in a folder. Its database holds all that was issued, and its files are copies of that."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import msgspec

from pabill.database import Database, Schema
from pabill.errors import InputError
from pabill.files import lock_folder, make_private_folder, write_atomically
from pabill.invoicing.books import Invoiced, Issue, file_name_of, number_of
from pabill.invoicing.documents import IssuedDocument
from pabill.invoicing.journal import journal_csv, vat_csv
from pabill.invoicing.traces import DATABASE, JOURNAL, refuse_forgetful_books
from pabill.problems import Place, Problem, Warn

_VAT_TABLE = "journal-vat.csv"
SCHEMA = Schema(
    [
        "CREATE TABLE issues (content TEXT NOT NULL)",
        "CREATE TABLE files (path TEXT PRIMARY KEY, content BLOB NOT NULL)",
    ]
)
_PATIENCE_SECONDS = 600


@dataclass(frozen=True, kw_only=True)
class Issued:
    period: int
    currency: str
    documents: Sequence[IssuedDocument]
    bank_files: Sequence[Path]
    journal: Path
    already: bool
    """Whether an earlier call issued them."""

    @property
    def starts_books(self) -> bool:
        return any(document.number == number_of(1) for document in self.documents)


class FolderBooks:
    def __init__(self, folder: Path, database: Database) -> None:
        self.place = Place(folder)
        self._folder = folder
        self._database = database
        rows = database.rows("SELECT content FROM issues ORDER BY rowid")
        self._issues = [msgspec.convert(json.loads(cast(str, text)), Issue) for (text,) in rows]

    def issues(self) -> Sequence[Issue]:
        return self._issues

    def next_serial(self) -> int:
        return 1 + sum(len(issue.documents) for issue in self._issues)

    def enter(self, issue: Issue, files: Mapping[str, bytes]) -> None:
        with self._database.transaction() as connection:
            content = json.dumps(msgspec.to_builtins(issue))
            connection.execute("INSERT INTO issues VALUES (?)", (content,))
            connection.executemany("INSERT INTO files VALUES (?, ?)", files.items())
        self._issues.append(issue)

    def write_out(self, invoiced: Invoiced, warn: Warn) -> Issued:
        """Bring the folder's files up to date, and say where this issue's are."""
        altered = self._write_missing_files()
        journal = self._write_table(JOURNAL, journal_csv(self._issues))
        self._write_table(_VAT_TABLE, vat_csv(self._issues))
        issue = invoiced.issue
        own = {*issue.bank_files, *map(file_name_of, issue.documents)}
        if altered:
            problem = Problem(
                "invoicing.files_altered",
                self.place,
                files=[self._folder / name for name in altered],
                database=DATABASE,
            )
            # Nobody must be told to send or upload a file that is not the one issued.
            if own.intersection(altered):
                raise InputError(problem)
            warn(problem)
        return Issued(
            period=issue.period,
            currency=issue.currency,
            documents=issue.documents,
            bank_files=[self._folder / name for name in issue.bank_files],
            journal=journal,
            already=invoiced.already,
        )

    def _write_missing_files(self) -> list[str]:
        """No issued file is ever written over. Returns the names of those with other content."""
        altered = []
        for name in (cast(str, path) for (path,) in self._database.rows("SELECT path FROM files")):
            path = self._folder / name
            content = self._database.blob("SELECT content FROM files WHERE path = ?", name) or b""
            if not path.exists():
                write_atomically(path, content, secret=True)
            elif not _holds(path, content):
                altered.append(name)
        return altered

    def _write_table(self, name: str, text: str) -> Path:
        path = self._folder / name
        if not _holds(path, text.encode()):
            write_atomically(path, text.encode(), secret=True)
        return path


def has_books(folder: Path) -> bool:
    return os.path.isfile(folder / DATABASE)  # noqa: PTH113 - false too where it may not be read


@contextmanager
def open_books(folder: Path) -> Iterator[FolderBooks]:
    """A second command waits for the first."""
    with ExitStack() as stack:
        stack.callback(lock_folder(make_private_folder(folder), _PATIENCE_SECONDS).release)
        if not has_books(folder):
            refuse_forgetful_books(folder, [])  # before a new database hides that it was lost
        database = stack.enter_context(closing(Database(folder / DATABASE, SCHEMA)))
        books = FolderBooks(folder, database)
        refuse_forgetful_books(folder, books.issues())
        yield books


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False
