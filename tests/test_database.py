import sqlite3
import stat
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from pabill.database import Database, Schema, uri_of
from pabill.errors import InputError, StorageError

SCHEMA = Schema(["CREATE TABLE notes (text BLOB)"])
INSERT, SELECT = "INSERT INTO notes VALUES (?)", "SELECT text FROM notes"


@pytest.fixture
def path(tmp_path):
    """A database of one note, with a name that needs quoting in a URI."""
    path = tmp_path / "50% of #1?.sqlite"
    with closing(Database(path, SCHEMA)) as database, database.transaction() as connection:
        connection.execute(INSERT, (b"first",))
    return path


@pytest.mark.parametrize("writable", [True, False])
def test_what_was_committed_is_there_after_reopening(path, writable):
    with closing(Database(path, SCHEMA, writable=writable)) as database:
        assert database.rows(SELECT) == [(b"first",)]
        assert database.blob(f"{SELECT} WHERE text = ?", b"first") == b"first"
        assert database.blob(f"{SELECT} WHERE text = ?", b"other") is None
        assert database.rows("PRAGMA user_version") == [(SCHEMA.version,)]


def test_an_interrupted_transaction_leaves_nothing(path):
    def interrupted(database):
        with database.transaction() as connection:
            connection.execute(INSERT, (b"second",))
            raise KeyboardInterrupt

    with closing(Database(path, SCHEMA)) as database:
        with pytest.raises(KeyboardInterrupt):
            interrupted(database)
        assert database.rows(SELECT) == [(b"first",)]


def test_a_secret_database_and_its_side_files_are_the_owners(path):
    with closing(Database(path, SCHEMA)) as database:
        database.rows(INSERT, b"second")
        assert [stat.S_IMODE(file.stat().st_mode) for file in path.parent.iterdir()] == [0o600] * 3


def test_a_reader_neither_writes_nor_creates(path):
    with closing(Database(path, SCHEMA, writable=False)) as database, pytest.raises(StorageError):
        database.rows(INSERT, b"second")
    with pytest.raises(InputError, match="other is missing"):
        Database(path.with_name("other"), SCHEMA, writable=False)
    assert not path.with_name("other").exists()


def test_a_full_disk_is_explained(path):
    with closing(Database(path, SCHEMA)) as database:
        database.rows("PRAGMA max_page_count = 2")
        with (
            pytest.raises(StorageError, match="disk is full"),
            database.transaction() as connection,
        ):
            connection.execute(INSERT, (bytes(100_000),))
        assert database.rows(SELECT) == [(b"first",)]


@pytest.mark.parametrize("writable", [True, False])
def test_a_newer_format_is_refused(path, writable):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {SCHEMA.version + 1}")
    with pytest.raises(InputError, match="upgrade PA-Bill"):
        Database(path, SCHEMA, writable=writable)


@pytest.mark.parametrize("writable", [True, False])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"x" * len(data),
        lambda data: data[:4096],
        lambda data: data[:4096] + b"x" * 4096,
    ],
    ids=["not a database", "truncated", "overwritten page"],
)
def test_a_damaged_file_is_reported(path, damage, writable):
    path.write_bytes(damage(path.read_bytes()))
    with (
        pytest.raises(InputError, match="is damaged"),
        closing(Database(path, SCHEMA, writable=writable)) as database,
    ):
        database.blob(SELECT)


def shout(connection):
    connection.execute("UPDATE notes SET loud = upper(text)")


LATER = Schema(*SCHEMA.migrations, ["ALTER TABLE notes ADD COLUMN loud TEXT"], shout)


def version_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_an_older_file_is_migrated_step_by_step_and_once(path):
    for _ in range(2):
        with closing(Database(path, LATER)) as database:
            assert database.rows("SELECT text, loud FROM notes") == [(b"first", "FIRST")]
    assert version_of(path) == LATER.version == 3


def test_a_new_file_gets_the_tables_of_a_migrated_one(path):
    tables = []
    for each in (path, path.with_name("new.sqlite")):
        with closing(Database(each, LATER)) as database:
            tables.append(database.rows("SELECT sql FROM sqlite_schema"))
    assert tables[0] == tables[1] == [("CREATE TABLE notes (text BLOB, loud TEXT)",)]


def test_a_reader_sees_an_older_file_migrated_and_leaves_it_as_it_is(path):
    before = path.read_bytes()
    with closing(Database(path, LATER, writable=False)) as database:
        assert database.rows("SELECT loud FROM notes") == [("FIRST",)]
        with pytest.raises(StorageError):
            database.rows("DELETE FROM notes")
    assert path.read_bytes() == before


def test_a_migration_that_is_cut_short_leaves_the_old_version_whole(path):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Database(path, Schema(*LATER.migrations, interrupt))
    assert version_of(path) == 1
    with closing(Database(path, SCHEMA)) as database:
        assert database.rows("SELECT * FROM notes") == [(b"first",)]


def test_a_migration_that_another_process_has_just_made_is_not_repeated(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as late:
        Database(path, LATER).close()
        LATER.upgrade(late)
    assert version_of(path) == 3


def test_a_windows_network_path_opens(path, monkeypatch):
    """On Linux, //server/share/file is /server/share/file."""
    on_a_share = PureWindowsPath(f"/{path}")
    assert on_a_share.drive.startswith("\\\\")
    monkeypatch.setattr(Path, "resolve", lambda _: on_a_share)
    with closing(Database(path, SCHEMA)) as database:
        assert database.rows(SELECT) == [(b"first",)]


def test_a_windows_drive_keeps_its_usual_uri():
    assert uri_of(PureWindowsPath(r"C:\runs\a b.sqlite")) == "file:///C:/runs/a%20b.sqlite"
