"""JSON-RPC over HTTP, to a node that may be busy or away for a while.

Requests are plain HTTP posts. web3 would take a second to import in every party's process, and its
middleware would add CCIP-Read, hidden resends, and block validation that proof of authority fails.
"""

import json
import re
import threading
import time
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import requests

from pabill.errors import InputError, UnreachableError
from pabill.ledger.node import RevertError
from pabill.problems import Place, Problem

_BUSY_STATUSES = (408, 429, 502, 503, 504)
_BUSY_CODES = (429, -32005)  # the second is "limit exceeded" in EIP-1474
_BUSY_WORDS = re.compile(
    r"in progress|rate.?limit|too many requests|timed? ?out|try again|syncing|pool is full",
    re.IGNORECASE,
)
_BEHIND_WORDS = re.compile(r"header not found|unknown block", re.IGNORECASE)
_SERVER_ERROR = 500
_SHORTEST_KEY, _LONGEST_MESSAGE = 8, 300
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

    def request(
        self,
        method: str,
        *params: Any,
        is_done: Callable[[], bool] | None = None,
        names_a_block: bool = False,
    ) -> Any:
        """After a lost reply the request is made again, unless `is_done` says that it took.

        If it `names_a_block` that the node lacks, that is a refusal: the block may be gone.
        """
        give_up, pause = None, _FIRST_PAUSE_SECONDS
        while True:
            try:
                return self._ask(method, params, names_a_block)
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
                    ) from None
                time.sleep(min(max(pause, error.asked_pause), left))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            if is_done and is_done():
                return None

    @contextmanager
    def well_formed(self) -> Iterator[None]:
        """For taking an answer apart."""
        try:
            yield
        except (TypeError, ValueError, KeyError):
            raise UnreachableError(
                Problem("ledger.no_ethereum_node", Place(option="rpc"), node=self.name)
            ) from None

    def _ask(self, method: str, params: tuple[Any, ...], names_a_block: bool) -> Any:
        reply = self._post(method, params)
        response = _json_object_in(reply.content)
        if not (error := response.get("error")):
            if not reply.ok:
                is_text = reply.headers.get("Content-Type", "").startswith("text/plain")
                raise self._failed(reply, reply.text if is_text else response.get("message", ""))
            if not {"result", "error"} & response.keys():
                raise _NoAnswerError(Problem("ledger.no_json_rpc"), busy=False)
            self._was_reached = True
            return response.get("result")
        details: dict[str, Any] = dict(error) if isinstance(error, dict) else {"message": error}
        message = str(details.get("message"))
        if "revert" in message.lower():
            raise RevertError(_revert_data(details.get("data")))
        if reply.status_code in _BUSY_STATUSES or reply.status_code >= _SERVER_ERROR:
            raise self._failed(reply, message)
        self._was_reached = True
        is_behind = not names_a_block and _BEHIND_WORDS.search(message)
        if details.get("code") in _BUSY_CODES or _BUSY_WORDS.search(message) or is_behind:
            raise _NoAnswerError(self._printable(message), busy=True)
        raise RefusedError(
            Problem(
                "ledger.request_refused",
                node=self.name,
                method=method,
                message=self._printable(message),
            )
        )

    def _post(self, method: str, params: tuple[Any, ...]) -> requests.Response:
        if not hasattr(self._of_this_thread, "session"):
            self._of_this_thread.session = requests.Session()
        session: requests.Session = self._of_this_thread.session
        body = {"jsonrpc": "2.0", "id": next(self._request_ids), "method": method, "params": params}
        try:
            return session.post(self._url, json=body, timeout=_REPLY_SECONDS)
        except (OSError, ValueError):
            raise _NoAnswerError(Problem("ledger.no_answer"), busy=False) from None

    def _failed(self, reply: requests.Response, message: object) -> _NoAnswerError:
        asked = reply.headers.get("Retry-After", "")
        said = self._printable(str(message))
        return _NoAnswerError(
            Problem("ledger.http_status", status=reply.status_code, message=said),
            busy=reply.status_code in _BUSY_STATUSES,
            asked_pause=float(asked) if asked.isdecimal() else 0,
        )

    def _printable(self, message: str) -> str:
        """On one short line, and without the URL's secrets, which a provider may quote."""
        for secret in sorted(_secrets_in(self._url), key=len, reverse=True):
            is_short = len(secret) < _SHORTEST_KEY  # and so may be part of an ordinary word
            pattern = rf"(?<!\w){re.escape(secret)}(?!\w)" if is_short else re.escape(secret)
            message = re.sub(pattern, "…", message, flags=re.IGNORECASE)
        plain = "".join(each if each.isprintable() else " " for each in message)
        return " ".join(plain.split())[:_LONGEST_MESSAGE]


def _json_object_in(content: bytes) -> dict[str, Any]:
    try:
        value = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _secrets_in(url: str) -> set[str]:
    """All but the scheme, host and port, in each form in which the node gets to see it."""
    parts = urlsplit(url)
    user, password = parts.username or "", parts.password or ""
    values = (pair.partition("=")[2] or pair for pair in parts.query.split("&"))
    given = {user, password, *parts.path.split("/"), *values}
    if user or password:
        given.add(b64encode(unquote(f"{user}:{password}").encode("latin-1", "replace")).decode())
    return {form for each in given for form in (each, unquote(each), quote(each)) if form}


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
