"""The books: all that was ever issued. The files in their folder are copies of what they hold.

A period's documents and files are entered in one transaction, so numbers have no gaps.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import cast

import msgspec

from pabill.billing.units import cents_text
from pabill.database import Database, Schema
from pabill.errors import InputError
from pabill.files import lock_folder, make_private_folder, write_atomically
from pabill.inputs.cells.names import name_cell
from pabill.invoicing.documents import IssuedDocument, Tariff

_FILE_NAME, JOURNAL = "books.sqlite", "journal.csv"
SCHEMA = Schema(
    [
        "CREATE TABLE issues (content TEXT NOT NULL)",
        "CREATE TABLE files (path TEXT PRIMARY KEY, content BLOB NOT NULL)",
    ]
)
_PATIENCE_SECONDS = 600


class Issue(msgspec.Struct, frozen=True):
    """All that was issued for one period."""

    chain_id: int
    contract: str
    period: int
    seal: str
    start: int
    end: int
    currency: str
    tariffs: dict[str, Tariff]
    documents: list[IssuedDocument]
    bank_files: list[str]


class Books:
    def __init__(self, folder: Path, database: Database) -> None:
        self.folder, self._database = folder, database
        rows = database.rows("SELECT content FROM issues ORDER BY rowid")
        self.issues = [msgspec.convert(json.loads(cast(str, text)), Issue) for (text,) in rows]

    @property
    def documents(self) -> list[IssuedDocument]:
        return [document for issue in self.issues for document in issue.documents]

    def enter(self, issue: Issue, files: Mapping[str, bytes]) -> None:
        with self._database.transaction() as connection:
            content = json.dumps(msgspec.to_builtins(issue))
            connection.execute("INSERT INTO issues VALUES (?)", (content,))
            connection.executemany("INSERT INTO files VALUES (?, ?)", files.items())
        self.issues.append(issue)

    def write_out(self) -> None:
        """Each file that is not there, and the journal. No issued file is ever written over."""
        for (name,) in self._database.rows("SELECT path FROM files"):
            if not (path := self.folder / cast(str, name)).exists():
                content = self._database.blob("SELECT content FROM files WHERE path = ?", name)
                write_atomically(path, content or b"", secret=True)
        path, journal = self.folder / JOURNAL, "".join(self._journal()).encode()
        if not path.is_file() or path.read_bytes() != journal:
            write_atomically(path, journal, secret=True)

    def _journal(self) -> Iterator[str]:
        yield "number,date,kind,household,period,net,vat,gross,refers_to\n"
        for issue in self.issues:
            for each in issue.documents:
                cells = [each.number, each.date, each.kind, name_cell(each.household), issue.period]
                cells += [
                    *map(cents_text, (each.net, each.vat, each.gross)),
                    " ".join(each.refers_to),
                ]
                yield ",".join(map(str, cells)) + "\n"


def number_of(serial: int) -> str:
    return f"PA-{serial:06d}"


@contextmanager
def open_books(folder: Path) -> Iterator[Books]:
    """A second command waits for the first."""
    with ExitStack() as stack:
        stack.callback(lock_folder(make_private_folder(folder), _PATIENCE_SECONDS).release)
        was_used = (folder / JOURNAL).exists() or any(folder.glob("documents/*/*.pdf"))
        if was_used and not (folder / _FILE_NAME).is_file():
            raise InputError(
                f"{folder} holds issued files but no {_FILE_NAME}, so numbers could repeat. "
                "Restore it from a backup."
            )
        yield Books(folder, stack.enter_context(closing(Database(folder / _FILE_NAME, SCHEMA))))
