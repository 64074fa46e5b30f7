"""Books in a folder. Its database holds all that was issued, and its files are copies of that."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import msgspec

from pabill.database import Database, Schema
from pabill.errors import InputError
from pabill.files import lock_folder, make_private_folder, write_atomically
from pabill.invoicing.books import Invoiced, Issue
from pabill.invoicing.documents import IssuedDocument
from pabill.invoicing.journal import journal_csv
from pabill.problems import Place, Problem

_DATABASE = "books.sqlite"
_JOURNAL = "journal.csv"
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

    def write_out(self, invoiced: Invoiced) -> Issued:
        """Bring the folder's files up to date, and say where this issue's are."""
        self._write_missing_files()
        issue = invoiced.issue
        return Issued(
            period=issue.period,
            currency=issue.currency,
            documents=issue.documents,
            bank_files=[self._folder / name for name in issue.bank_files],
            journal=self._write_journal(),
            already=invoiced.already,
        )

    def _write_missing_files(self) -> None:
        """No issued file is ever written over."""
        for (name,) in self._database.rows("SELECT path FROM files"):
            if not (path := self._folder / cast(str, name)).exists():
                content = self._database.blob("SELECT content FROM files WHERE path = ?", name)
                write_atomically(path, content or b"", secret=True)

    def _write_journal(self) -> Path:
        path = self._folder / _JOURNAL
        journal = journal_csv(self._issues).encode()
        if not path.is_file() or path.read_bytes() != journal:
            write_atomically(path, journal, secret=True)
        return path


@contextmanager
def open_books(folder: Path) -> Iterator[FolderBooks]:
    """A second command waits for the first."""
    with ExitStack() as stack:
        stack.callback(lock_folder(make_private_folder(folder), _PATIENCE_SECONDS).release)
        was_used = (folder / _JOURNAL).exists() or any(folder.glob("documents/*/*.pdf"))
        if was_used and not (folder / _DATABASE).is_file():
            raise InputError(Problem("invoicing.books_lost", Place(folder), database=_DATABASE))
        database = stack.enter_context(closing(Database(folder / _DATABASE, SCHEMA)))
        yield FolderBooks(folder, database)
