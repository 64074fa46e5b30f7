"""Cutting a run short at a chosen moment, as `kill -9` does."""

import os
import signal
from functools import wraps
from itertools import count
from pathlib import Path

from pabill.ledger import rpc
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.paper.runtime.stores import StoreFile


def run_until_killed(run, event, number):
    """In a copy of this process, which is killed at the `number`th such event."""
    sends = [(EmbeddedNode, "send"), (rpc.RpcNode, "send")]
    places = {
        "before sending": sends,
        "after sending": sends,
        "before storing": [(StoreFile, "put"), (StoreFile, "finish")],
        "after storing": [(StoreFile, "put"), (StoreFile, "finish")],
        "before renaming": [(Path, "replace")],
        "after renaming": [(Path, "replace")],
    }[event]
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    seen = count()

    def fatal(method):
        @wraps(method)
        def wrapped(*arguments):
            last = next(seen) == number
            if last and event.startswith("before"):
                os.kill(os.getpid(), signal.SIGKILL)
            method(*arguments)
            if last:
                os.kill(os.getpid(), signal.SIGKILL)

        return wrapped

    try:
        for owner, name in places:
            setattr(owner, name, fatal(getattr(owner, name)))
        run()
    finally:
        os._exit(1)
