"""`status.json`, in which a party says how far it is and whom it waits for."""

from pathlib import Path
from typing import Literal

import msgspec
from filelock import FileLock, Timeout

from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.problems import Place, Problem

_FILE_NAME = "status.json"


class Waiting(msgspec.Struct):
    cycle: int | None
    what: str
    parties: list[str]


class Status(msgspec.Struct, kw_only=True):
    format: Literal[1] = 1
    party: str
    period: int
    state: Literal["opening", "cycles", "closing", "finished", "failed"] = "opening"
    running: bool = True
    cycles: int
    cycles_done: int = 0
    cycle: int | None = None
    """The earliest that it has not finished."""
    waiting: list[Waiting] = []
    dropped: dict[str, int] = {}
    """Messages dropped since it started, by reason."""
    alarms: list[str] = []
    bytes_sent: int = 0
    cycle_cpu_seconds: float = 0
    cycle_wall_seconds: float = 0
    """Like the bytes and the CPU time, of the cycles that this process worked on."""

    def save(self, folder: Path) -> None:
        write_atomically(folder / _FILE_NAME, msgspec.json.encode(self), durable=False)


def read_status(folder: Path) -> Status:
    path = folder / _FILE_NAME
    try:
        status = msgspec.json.decode(path.read_bytes(), type=Status)
    except FileNotFoundError:
        raise InputError(Problem("network.not_started", Place(folder))) from None
    except (OSError, ValueError) as error:
        raise InputError(Problem("general.unreadable", Place(path), cause=str(error))) from error
    try:
        with FileLock(folder / ".lock", timeout=0):
            status.running = False
    except Timeout:
        status.running = True
    return status
