"""Parties in processes of their own, which share only a broker and a chain."""

from importlib.util import find_spec

from pabill.errors import InputError
from pabill.problems import Problem


def require_extra() -> None:
    if not (find_spec("nats") and find_spec("nacl")):
        raise InputError(Problem("network.extra_missing"))
