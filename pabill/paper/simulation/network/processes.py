"""Starting programs on loopback, and stopping all of them again."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pabill.errors import InputError, UnreachableError
from pabill.problems import Place, Problem
from pabill.problems.wording import flag

LOOPBACK = "127.0.0.1"
_START_SECONDS = 60
_CHECKOUT = Path(__file__).resolve().parents[4]
_IF_MISSING = {
    "anvil": Problem("simulation.anvil_missing", Place(option="rpc")),
    "nats-server": Problem("simulation.nats_missing"),
}


class Processes:
    def __init__(self, log_folder: Path) -> None:
        self._log_folder = log_folder
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def start(
        self, name: str, command: Sequence[object], variables: Mapping[str, str] | None = None
    ) -> None:
        self._log_folder.mkdir(parents=True, exist_ok=True)
        with self.log(name).open("ab") as log:
            self.running[name] = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, **(variables or {})},
                start_new_session=True,
            )

    def start_server(self, name: str, command: Sequence[object], port: int) -> None:
        self.start(name, command)
        give_up = time.monotonic() + _START_SECONDS
        while self.running[name].poll() is None and time.monotonic() < give_up:
            with suppress(OSError), socket.create_connection((LOOPBACK, port), 1):
                return
            time.sleep(0.05)
        raise UnreachableError(
            Problem("simulation.server_not_started", Place(self.log(name)), name=name)
        )

    def log(self, name: str) -> Path:
        return self._log_folder / f"{name}.log"

    def kill(self, name: str) -> float:
        """Returns the CPU seconds that it had used, if it was still running."""
        process = self.running.pop(name)
        if process.poll() is not None:
            return 0
        os.killpg(process.pid, signal.SIGKILL)
        usage = os.wait4(process.pid, 0)[2]
        process.wait()
        return usage.ru_utime + usage.ru_stime

    def close(self) -> None:
        for name in reversed(list(self.running)):
            self.kill(name)


def as_arguments(options: Mapping[str, object]) -> list[str]:
    """True gives the bare flag, False leaves it out, and a list repeats it."""
    arguments = []
    for name, value in options.items():
        if value is True:
            arguments.append(flag(name))
        elif value is not False:
            values = value if isinstance(value, list) else [value]
            arguments += [f"{flag(name)}={each}" for each in values]
    return arguments


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def find_program(name: str) -> str:
    """Beside this Python, on the path, or where npm puts Anvil's own binary in a checkout."""
    from_npm = [str(path) for path in _CHECKOUT.glob("node_modules/@foundry-rs/anvil-*/bin")]
    places = [str(Path(sys.executable).parent), *from_npm, os.environ.get("PATH", "")]
    if found := shutil.which(name, path=os.pathsep.join(places)):
        return found
    raise InputError(_IF_MISSING[name])
