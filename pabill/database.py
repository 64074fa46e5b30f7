"""SQLite files that carry a format version and fail with a message rather than a traceback."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pabill.errors import InputError
from pabill.files import storage_error

FORMAT_VERSION = 1
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Database:
    def __init__(
        self,
        path: Path,
        schema: str,
        *,
        writable: bool = True,
        secret: bool = True,
        durable: bool = True,
    ) -> None:
        """Every commit survives a crash of the program; a `durable` one, a power cut too."""
        self.path = path
        self._writable = writable
        if not writable and not path.is_file():
            raise InputError(f"{path} is missing. Check the folder, or restore it from a backup.")
        with self._explained(), ExitStack() as on_failure:
            if writable and not path.exists():
                path.touch(0o600 if secret else 0o666)
            self._connection = sqlite3.connect(
                f"{path.resolve().as_uri()}?{self._access()}",
                uri=True,
                timeout=60,
                isolation_level=None,
                check_same_thread=False,
            )
            on_failure.callback(self.close)
            (version,) = self._connection.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise InputError(f"{path} has format {version}; upgrade PA-Bill to open it")
            if writable and version == 0:
                self._connection.executescript(
                    f"PRAGMA journal_mode = WAL; BEGIN IMMEDIATE; {schema}; "
                    f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT"
                )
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
            return InputError(f"{self.path} is damaged ({error}). Restore it from a backup.")
        return storage_error(self.path, error)
