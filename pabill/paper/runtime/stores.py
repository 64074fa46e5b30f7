"""The SQLite store of the agents that live in a party's folder."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar, cast

import msgspec

from pabill.database import Database, Schema
from pabill.files import make_private_folder
from pabill.paper.protocol.parties import Party

ValueT = TypeVar("ValueT")
_Change = Callable[[bytes | None], bytes]

SCHEMA = Schema(
    [
        "CREATE TABLE kept (task INTEGER, party TEXT, name TEXT, value BLOB NOT NULL, PRIMARY "
        "KEY (task, party, name))",
        "CREATE TABLE done (task INTEGER PRIMARY KEY)",
    ]
)
_LASTING = -2
_SELECT = "SELECT value FROM kept WHERE task = ? AND party = ? AND name = ?"


class StoreFile:
    """Several processes may share it, each working on tasks of its own."""

    def __init__(self, folder: Path, name: str = "store.sqlite") -> None:
        self._database = Database(make_private_folder(folder) / name, SCHEMA)
        self._changes: defaultdict[int, list[tuple[Party, str, _Change]]] = defaultdict(list)

    def of(self, party: Party) -> "PartyStore":
        return PartyStore(self, party)

    def done(self) -> set[int]:
        return {cast(int, task) for (task,) in self._database.rows("SELECT task FROM done")}

    def save(self, tasks: Collection[int]) -> None:
        """Apply this process's updates for tasks that other processes have a part in."""
        with self._database.transaction() as connection:
            self._apply(connection, tasks)

    def finish(self, tasks: Collection[int]) -> None:
        """In one transaction: apply the tasks' updates, forget their own values, mark them done."""
        with self._database.transaction() as connection:
            self._apply(connection, tasks)
            for task in tasks:
                connection.execute("DELETE FROM kept WHERE task = ?", (task,))
                connection.execute("REPLACE INTO done VALUES (?)", (task,))

    def get(self, task: int | None, party: Party, name: str) -> bytes | None:
        return self._database.blob(_SELECT, _LASTING if task is None else task, party, name)

    def put(self, task: int | None, party: Party, name: str, value: bytes) -> None:
        with self._database.transaction() as connection:
            row = _LASTING if task is None else task, party, name, value
            connection.execute("REPLACE INTO kept VALUES (?, ?, ?, ?)", row)

    def defer(self, task: int, party: Party, name: str, change: _Change) -> None:
        self._changes[task].append((party, name, change))

    def close(self) -> None:
        self._database.close()

    def _apply(self, connection: sqlite3.Connection, tasks: Collection[int]) -> None:
        values: dict[tuple[Party, str], bytes] = {}
        for task in tasks:
            for party, name, change in self._changes.pop(task, ()):
                old = values.get((party, name)) or self.get(None, party, name)
                values[party, name] = change(old)
        rows = ((_LASTING, *key, value) for key, value in values.items())
        connection.executemany("REPLACE INTO kept VALUES (?, ?, ?, ?)", rows)


class PartyStore:
    def __init__(self, file: StoreFile, party: Party) -> None:
        self._file, self._party = file, party

    def once(
        self, task: int | None, name: str, shape: type[ValueT], make: Callable[[], ValueT]
    ) -> ValueT:
        if (stored := self._file.get(task, self._party, name)) is not None:
            return msgspec.msgpack.decode(stored, type=shape)
        value = make()
        self._file.put(task, self._party, name, msgspec.msgpack.encode(value))
        return value

    def read(self, name: str) -> bytes | None:
        return self._file.get(None, self._party, name)

    def update(self, task: int, name: str, change: _Change) -> None:
        self._file.defer(task, self._party, name, change)
