"""py-evm's key-value store, on SQLite."""

from pathlib import Path

from eth.db.backends.base import BaseDB

from pabill.crypto.hashing import keccak
from pabill.database import Database, Schema
from pabill.errors import InputError
from pabill.problems import Place, Problem

SCHEMA = Schema(["CREATE TABLE entries (key BLOB PRIMARY KEY, value BLOB NOT NULL)"])
_MOST_CACHED = 10_000


class ChainDatabase(BaseDB):
    """Writes wait in memory for `commit`, so a block reaches the disk whole or not at all."""

    def __init__(self, path: Path, *, writable: bool) -> None:
        self._database = Database(path, SCHEMA, writable=writable, secret=False)
        self._pending: dict[bytes, bytes | None] = {}
        self._cached: dict[bytes, bytes] = {}

    def __getitem__(self, key: bytes) -> bytes:
        value = self._pending[key] if key in self._pending else self._stored(key)
        if value is None:
            raise KeyError(key)
        return value

    def __setitem__(self, key: bytes, value: bytes) -> None:
        self._pending[key] = value

    def __delitem__(self, key: bytes) -> None:
        self._pending[key] = None

    def commit(self) -> None:
        pending, self._pending = self._pending, {}
        with self._database.transaction() as connection:
            for key, value in pending.items():
                self._cached.pop(key, None)
                if value is None:
                    connection.execute("DELETE FROM entries WHERE key = ?", (key,))
                else:
                    connection.execute("REPLACE INTO entries VALUES (?, ?)", (key, value))

    def discard(self) -> None:
        self._pending.clear()

    def damaged(self) -> InputError:
        return InputError(
            Problem("general.database_damaged", Place(self._database.path), cause=None)
        )

    def close(self) -> None:
        self._database.close()

    def _stored(self, key: bytes) -> bytes | None:
        if key not in self._cached:
            value = self._database.blob("SELECT value FROM entries WHERE key = ?", key)
            if value is None:
                return None
            # Tries, code and headers go by their hashes, which py-evm does not check.
            if len(key) == 32 and keccak(value) != key:
                raise self.damaged()
            if len(self._cached) >= _MOST_CACHED:
                self._cached.clear()
            self._cached[key] = value
        return self._cached[key]
