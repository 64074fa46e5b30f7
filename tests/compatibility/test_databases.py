"""Each kind of database has a version of its own, and its released files migrate to today's."""

import sqlite3
from contextlib import closing

import pytest

from pabill.database import Database
from pabill.invoicing import folder as books
from pabill.ledger import journal, transactions
from pabill.ledger.embedded import database as chain
from pabill.paper.runtime import stores
from pabill.paper.runtime.network import watched_broker
from tests.compatibility.archives import unpacked

SCHEMAS = {
    "books.sqlite": books.SCHEMA,
    "chain.sqlite": chain.SCHEMA,
    "journal.sqlite": journal.SCHEMA,
    "sent-mail.sqlite": watched_broker.SCHEMA,
    "store.sqlite": stores.SCHEMA,
    "transactions.sqlite": transactions.SCHEMA,
}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for archive in ("format-1.zip", "format-1-in-use.zip", "format-2.zip"):
        unpacked(archive, folder / archive)
    return sorted(folder.rglob("*.sqlite"))


def tables_in(path):
    """By name, each table's columns and how many rows it has."""
    with closing(sqlite3.connect(path)) as connection:
        names = connection.execute("SELECT name FROM sqlite_schema WHERE type = 'table'").fetchall()
        columns = {
            name: connection.execute(f"PRAGMA table_info({name})").fetchall() for (name,) in names
        }
        rows = {
            name: connection.execute(f"SELECT count(*) FROM {name}").fetchone() for name in columns
        }
    return columns, rows


def test_every_released_kind_is_known(released):
    assert {path.name for path in released} == SCHEMAS.keys()


@pytest.mark.parametrize("name", SCHEMAS)
def test_a_released_file_comes_to_the_tables_of_a_new_one_and_keeps_its_rows(
    released, tmp_path, name
):
    Database(tmp_path / name, SCHEMAS[name]).close()
    new_columns, _ = tables_in(tmp_path / name)
    for path in (path for path in released if path.name == name):
        _, rows_before = tables_in(path)
        Database(path, SCHEMAS[name]).close()
        columns, rows = tables_in(path)
        assert columns == new_columns
        assert rows.items() >= rows_before.items()
