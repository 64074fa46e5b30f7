"""Files that survive a crash, and folders with one writer at a time."""

import os
import time
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from pabill.errors import InputError, StorageError
from pabill.problems import Place, Problem

_PAUSES_SECONDS = (0.01, 0.05, 0.1, 0.25, 0.5, 1, 1, 2)


def write_atomically(
    path: Path, data: bytes, *, secret: bool = False, durable: bool = True
) -> None:
    """Replace `path`. A `secret` is for its owner only; a `durable` write survives power loss."""
    partial = path.with_name(f".{path.name}.partial")
    mode = 0o600 if secret else 0o666
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        _replace(partial, path)
        if durable and os.name == "posix":
            _sync_folder(path.parent)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        if isinstance(error, PermissionError) and error.filename2:
            problem = Problem("general.not_replaceable", Place(path), cause=error.strerror)
            raise StorageError(problem) from error
        raise storage_error(path, error) from error


def make_private_folder(path: Path) -> Path:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise storage_error(path, error) from error
    return path


def lock_folder(path: Path, patience_seconds: float = 1) -> BaseFileLock:
    """Become the folder's only writer, until the lock is released or this process dies."""
    lock = FileLock(path / ".lock", thread_local=False)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=patience_seconds)
    except Timeout:
        raise InputError(Problem("general.folder_in_use", Place(path))) from None
    except OSError as error:
        raise storage_error(path, error) from error
    return lock


def storage_error(path: Path, cause: Exception) -> StorageError:
    reason = cause.strerror if isinstance(cause, OSError) and cause.strerror else cause
    return StorageError(Problem("general.unwritable", Place(path), cause=str(reason)))


def _replace(partial: Path, path: Path) -> None:
    """Windows refuses while anyone has either file open, as a virus scanner does for a moment."""
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
