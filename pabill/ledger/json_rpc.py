"""JSON-RPC over HTTP, to a node that may be busy or away for a while.

Requests are plain HTTP posts. web3 would take a second to import in every party's process, and its
middleware would add CCIP-Read, hidden resends, and block validation that proof of authority fails.
"""

import json
import re
import threading
import time
from collections.abc import Callable
from itertools import count
from typing import Any
from urllib.parse import urlsplit

import requests

from pabill.errors import InputError, UnreachableError
from pabill.ledger.node import RevertError
from pabill.problems import Place, Problem

_BUSY_STATUSES = (408, 429, 502, 503, 504)
_BUSY_CODES = (429, -32005)  # the second is "limit exceeded" in EIP-1474
_BUSY_WORDS = re.compile(
    r"in progress|rate.?limit|too many requests|timed? ?out|try again|syncing|header not found"
    r"|unknown block|pool is full",
    re.IGNORECASE,
)
_REPLY_SECONDS = 30
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 5


class RefusedError(InputError):
    """The node answered a request with an error of its own."""


class _NoAnswerError(Exception):
    def __init__(self, cause: Problem | str, *, busy: bool, asked_pause: float = 0) -> None:
        super().__init__(cause)
        self.cause, self.busy, self.asked_pause = cause, busy, asked_pause


class Connection:
    def __init__(self, url: str, patience_seconds: float) -> None:
        """A node that goes away is retried for `patience_seconds`; one never reached is not."""
        self.name = Problem("ledger.node_at", url=_public_part(url))
        self._url = url
        self._request_ids = count()
        self._of_this_thread = threading.local()
        self._patience_seconds, self._was_reached = patience_seconds, False

    def request(self, method: str, *params: Any, is_done: Callable[[], bool] | None = None) -> Any:
        """After a lost reply the request is made again, unless `is_done` says that it took."""
        give_up, pause = None, _FIRST_PAUSE_SECONDS
        while True:
            try:
                return self._ask(method, params)
            except _NoAnswerError as error:
                give_up = give_up or time.monotonic() + self._patience_seconds
                left = give_up - time.monotonic()
                if left <= 0 or not (self._was_reached or error.busy):
                    raise UnreachableError(
                        Problem(
                            "ledger.unreachable",
                            Place(option="rpc"),
                            node=self.name,
                            cause=error.cause,
                        )
                    ) from None  # the cause quotes the whole URL
                time.sleep(min(max(pause, error.asked_pause), left))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            if is_done and is_done():
                return None

    def _ask(self, method: str, params: tuple[Any, ...]) -> Any:
        try:
            response = self._post(method, params)
            if not (isinstance(response, dict) and {"result", "error"} & response.keys()):
                raise ValueError("not JSON-RPC")
        except (OSError, ValueError, TypeError) as failure:
            raise _no_answer(failure) from None
        self._was_reached = True
        if not (error := response.get("error")):
            return response.get("result")
        details: dict[str, Any] = dict(error) if isinstance(error, dict) else {"message": error}
        message = str(details.get("message"))
        if "revert" in message.lower():
            raise RevertError(_revert_data(details.get("data")))
        if details.get("code") in _BUSY_CODES or _BUSY_WORDS.search(message):
            raise _NoAnswerError(message, busy=True)
        raise RefusedError(
            Problem("ledger.request_refused", node=self.name, method=method, message=message)
        )

    def _post(self, method: str, params: tuple[Any, ...]) -> Any:
        if not hasattr(self._of_this_thread, "session"):
            self._of_this_thread.session = requests.Session()
        body = {"jsonrpc": "2.0", "id": next(self._request_ids), "method": method, "params": params}
        reply = self._of_this_thread.session.post(self._url, json=body, timeout=_REPLY_SECONDS)
        reply.raise_for_status()
        return json.loads(reply.content)


def _no_answer(failure: Exception) -> _NoAnswerError:
    if (response := getattr(failure, "response", None)) is None:
        if isinstance(failure, OSError):
            return _NoAnswerError(Problem("ledger.no_answer"), busy=False)
        return _NoAnswerError(Problem("ledger.no_json_rpc"), busy=False)
    asked = response.headers.get("Retry-After", "")
    return _NoAnswerError(
        Problem("ledger.http_status", status=response.status_code),
        busy=response.status_code in _BUSY_STATUSES,
        asked_pause=float(asked) if asked.isdecimal() else 0,
    )


def _public_part(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    except ValueError:
        pass
    raise InputError(Problem("ledger.no_url", Place(option="rpc")))


def _revert_data(data: Any) -> bytes:
    if isinstance(data, dict):  # Ganache nests it
        data = data.get("result") or data.get("data")
    is_hex = isinstance(data, str) and re.fullmatch(r"0x([0-9a-fA-F]{2})*", data)
    return bytes.fromhex(str(data)[2:]) if is_hex else b""
