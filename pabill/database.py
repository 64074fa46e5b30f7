"""SQLite files that carry their kind's version, and fail with a message, not a traceback."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath

from pabill.errors import InputError
from pabill.files import storage_error
from pabill.problems import Place, Problem

_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


Migration = Sequence[str] | Callable[[sqlite3.Connection], None]
"""SQL statements, or a function for what SQL cannot do."""


class Schema:
    """One kind of database. Migration n makes version n, so a new file goes through them all.

    A released migration never changes: add the next one instead.
    """

    def __init__(self, *migrations: Migration) -> None:
        self.migrations = migrations
        self.version = len(migrations)

    def upgrade(self, connection: sqlite3.Connection) -> None:
        """In one transaction, so a failure or a kill leaves the old version whole."""
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            # Asked under the lock, since another process may just have done this.
            for migration in self.migrations[_version_of(connection) :]:
                if callable(migration):
                    migration(connection)
                else:
                    for statement in migration:
                        connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {_version_of(connection) + 1}")


class Database:
    def __init__(
        self,
        path: Path,
        schema: Schema,
        *,
        writable: bool = True,
        secret: bool = True,
        durable: bool = True,
    ) -> None:
        """Every commit survives a crash of the program; a `durable` one, a power cut too."""
        self.path = path
        self._writable = writable
        if not writable and not path.is_file():
            raise InputError(Problem("general.database_missing", Place(path)))
        with self._explained(), ExitStack() as on_failure:
            if writable and not path.exists():
                path.touch(0o600 if secret else 0o666)
            self._connection = _connect(f"{uri_of(path.resolve())}?{self._access()}")
            on_failure.callback(self.close)
            self._bring_up_to(schema)
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            on_failure.pop_all()

    def rows(self, query: str, *values: object) -> list[tuple[object, ...]]:
        with self._explained():
            return self._connection.execute(query, values).fetchall()

    def blob(self, query: str, *values: object) -> bytes | None:
        """The first column of the first row, if there is one."""
        try:
            row = self._connection.execute(query, values).fetchone()
        except sqlite3.Error as error:
            raise self._explanation(error) from error
        return bytes(row[0]) if row else None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._explained(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield self._connection

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._connection.close()

    def _bring_up_to(self, schema: Schema) -> None:
        version = _version_of(self._connection)
        if version > schema.version:
            raise InputError(Problem("general.newer_format", Place(self.path), version=version))
        if version == schema.version:
            return
        if self._writable:
            self._connection.execute("PRAGMA journal_mode = WAL")
            schema.upgrade(self._connection)
        elif version > 0:
            # A reader must leave the file as it is, so it migrates a temporary copy.
            with closing(self._connection) as original:
                self._connection = _connect("")
                original.backup(self._connection)
            schema.upgrade(self._connection)
            self._connection.execute("PRAGMA query_only = ON")

    def _access(self) -> str:
        if self._writable:
            return "mode=rw"
        # Reading a write-ahead database makes side files, unless it is known not to change.
        at_rest = not self.path.with_name(self.path.name + "-wal").exists()
        return "immutable=1" if at_rest and not os.access(self.path.parent, os.W_OK) else "mode=ro"

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise self._explanation(error) from error

    def _explanation(self, error: Exception) -> Exception:
        # The low byte is the primary code; the rest says, for one, that it is an index.
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in _DAMAGED:
            return InputError(
                Problem("general.database_damaged", Place(self.path), cause=str(error))
            )
        return storage_error(self.path, error)


def uri_of(path: PurePath) -> str:
    """SQLite takes no host, so the server of a Windows network path must stay in the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _connect(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(uri, uri=True, timeout=60, isolation_level=None, check_same_thread=False)


def _version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])
