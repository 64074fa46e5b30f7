import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from pabill.errors import InputError, StorageError
from pabill.files import lock_folder, make_private_folder, write_atomically


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("durable", [True, False])
def test_a_write_replaces_the_file_and_leaves_nothing_else(tmp_path, durable):
    path = tmp_path / "new" / "file"
    write_atomically(path, b"a longer first version", durable=durable)
    write_atomically(path, b"second", durable=durable)
    assert path.read_bytes() == b"second"
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "file"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match="file: cannot be written: No space left"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_secret_is_its_owners_whatever_was_there_before(tmp_path):
    for name in ("key", ".key.partial"):
        (tmp_path / name).write_bytes(b"left by a crash")
        (tmp_path / name).chmod(0o666)
    write_atomically(tmp_path / "key", b"secret", secret=True)
    assert (mode_of(tmp_path / "key"), (tmp_path / "key").read_bytes()) == (0o600, b"secret")
    assert mode_of(make_private_folder(tmp_path / "run" / "supplier")) == 0o700


@pytest.mark.parametrize(
    "action", [lambda path: write_atomically(path, b""), make_private_folder, lock_folder]
)
def test_a_file_in_a_folders_place_is_explained(tmp_path, action):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match="cannot be written"):
        action(tmp_path / "file" / "inside")


def test_a_folder_is_locked_until_its_holder_dies(tmp_path):
    hold = (
        "import pathlib, sys; from pabill.files import lock_folder; "
        "lock = lock_folder(pathlib.Path(sys.argv[1])); print('held', flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", hold, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        assert holder.stdout.readline().strip() == b"held"
        with pytest.raises(InputError, match="in use by another pabill process"):
            lock_folder(tmp_path)
        holder.kill()
    lock = lock_folder(tmp_path)
    assert lock.is_locked
    lock.release()


@pytest.fixture
def refuse_replacing(monkeypatch):
    """As Windows does while someone has the file open."""
    replace = Path.replace
    monkeypatch.setattr("pabill.files.time.sleep", lambda _: None)

    def refuse(times):
        refusals = iter(range(times))

        def replace_unless_open(source, target):
            if next(refusals, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied", source, None, target)
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", replace_unless_open)

    return refuse


def test_a_file_that_is_open_for_a_moment_is_replaced_afterwards(tmp_path, refuse_replacing):
    write_atomically(tmp_path / "file", b"old")
    refuse_replacing(4)
    write_atomically(tmp_path / "file", b"new")
    assert (tmp_path / "file").read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept_and_named(tmp_path, refuse_replacing):
    write_atomically(tmp_path / "file", b"old")
    refuse_replacing(1000)
    with pytest.raises(StorageError, match=r"file: cannot be replaced: .* Close any program"):
        write_atomically(tmp_path / "file", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
