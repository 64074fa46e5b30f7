"""Real Ethereum nodes for tests, and a proxy that makes the way to them unreliable."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Literal, NamedTuple
from urllib.parse import urlsplit

import pytest
from eth_account import Account

# Anvil starts at once, and the other two take seconds.
GANACHE, HARDHAT = (pytest.param(name, marks=pytest.mark.slow) for name in ("ganache", "hardhat"))
NODE_NAMES = ("anvil", GANACHE, HARDHAT)
NODE_MODULES = Path(__file__).resolve().parent.parent / "node_modules"
_LOOPBACK = "127.0.0.1"
_FLAGS = {
    "anvil": ["--silent", "--host"],
    "ganache": ["--logging.quiet", "--host"],
    "hardhat": [
        "--config",
        str(Path(__file__).with_name("hardhat") / "hardhat.config.js"),
        "node",
        "--hostname",
    ],
}
_START_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class RunningNode:
    url: str
    port: int
    process: subprocess.Popen[bytes]

    def request(self, method: str, *params: Any) -> Any:
        """Ask the node directly, such as for `evm_mine`."""
        body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
        reply = json.loads(_post(self.url, body.encode()))
        assert "error" not in reply, reply["error"]
        return reply["result"]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_LOOPBACK, 0))
        return probe.getsockname()[1]


def node_js_environment() -> dict[str, str]:
    """The virtualenv may have its own Node.js, which must be found though it is not activated."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return os.environ | {"PATH": path}


@contextmanager
def running_node(
    name: Literal["anvil", "ganache", "hardhat"], *extra_args: str, port: int | None = None
) -> Iterator[RunningNode]:
    program = NODE_MODULES / ".bin" / name
    if not program.exists():
        pytest.skip(f"{name} is not installed: run `npm install`")
    port = port or free_port()
    with tempfile.TemporaryDirectory() as scratch, Path(scratch, "log").open("w+b") as log:
        process = subprocess.Popen(
            [program, *_FLAGS[name], _LOOPBACK, "--port", str(port), *extra_args],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=Path(__file__).with_name("hardhat"),
            # Ganache keeps its chain in TMPDIR.
            env=node_js_environment() | {"TMPDIR": scratch, "HARDHAT_DISABLE_TELEMETRY": "true"},
            start_new_session=True,
        )
        node = RunningNode(f"http://{_LOOPBACK}:{port}", port, process)
        try:
            if not _comes_up(node):
                log.seek(0)
                pytest.fail(f"{name} did not start: {log.read().decode(errors='replace')}")
            yield node
        finally:
            # npm's launcher runs the node as its child, so the whole group has to go.
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class HttpReply(NamedTuple):
    status: int
    body: bytes
    content_type: str = "application/json"


_Meddled = dict[str, Any] | int | HttpReply | None


class FlakyProxy:
    """Passes JSON-RPC on to a node. `methods` lists the requests that came, in order."""

    def __init__(self, target: str) -> None:
        self.port = free_port()
        self.url = f"http://{_LOOPBACK}:{self.port}"
        self.methods: list[str] = []
        self.dropped = 0
        self.meddle: Callable[[dict[str, Any]], _Meddled] = lambda request: None
        """May change a request, or give a reply or an HTTP status in the node's place."""
        self._target = target
        self._drops: dict[str, tuple[int, Callable[[], None] | None]] = {}
        self._answers: dict[str, dict[str, Any]] = {}
        self._lock = threading.Lock()
        self._server: ThreadingHTTPServer | None = None

    def drop_reply(
        self, method: str, *, skip: int = 0, then: Callable[[], None] | None = None
    ) -> None:
        """After `skip` more such requests, let the node act on one, call `then`, and hang up."""
        with self._lock:
            self._drops[method] = (skip, then)

    def answer(self, method: str, **reply: Any) -> None:
        """From now on give this `result` or `error` in the node's place."""
        self._answers[method] = reply

    def go_away(self) -> None:
        """Refuse connections until `come_back`."""
        server, self._server = self._server, None
        if server:
            server.shutdown()
            server.server_close()

    def come_back(self) -> None:
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                reply = proxy._relay(self.rfile.read(int(self.headers["Content-Length"])))
                if isinstance(reply, int):
                    self.send_error(reply)
                elif reply is not None:
                    whole = reply if isinstance(reply, HttpReply) else HttpReply(200, reply)
                    with suppress(ConnectionError):  # the test may have killed its client
                        self.send_response(whole.status)
                        self.send_header("Content-Type", whole.content_type)
                        self.send_header("Content-Length", str(len(whole.body)))
                        self.end_headers()
                        self.wfile.write(whole.body)

            def log_message(self, *_: Any) -> None:
                """Keep requests out of the test's output."""

        self._server = ThreadingHTTPServer((_LOOPBACK, self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def _relay(self, body: bytes) -> bytes | int | HttpReply | None:
        request = json.loads(body)
        method = request["method"]
        with self._lock:
            self.methods.append(method)
            skip, then = self._drops.pop(method, (-1, None))
            if skip > 0:
                self._drops[method] = (skip - 1, then)
        answer = self._answers.get(method, self.meddle(request))
        if isinstance(answer, int | HttpReply):
            return answer
        if answer is not None:
            return json.dumps({"jsonrpc": "2.0", "id": request["id"], **answer}).encode()
        relayed = _post(self._target, json.dumps(request).encode())
        if skip != 0:
            return relayed
        self.dropped += 1
        if then:
            then()
        return None


class LaggingBackend:
    """A proxy's `meddle`, which answers a share of requests as a node one block behind would."""

    LACKS_THE_BLOCK = (
        {"error": {"code": -32000, "message": "header not found"}},  # Geth
        {"error": {"code": -32000, "message": "Block not found"}},  # Besu
        {"error": {"code": -32000, "message": "17 could not be found"}},  # Nethermind
        {"error": {"code": -32603, "message": "words that no client is known to use"}},
        {"result": None},
    )
    _PLACE_OF_THE_BLOCK = (
        dict.fromkeys(("eth_call", "eth_estimateGas", "eth_getCode"), 1)
        | dict.fromkeys(("eth_getBalance", "eth_getTransactionCount"), 1)
        | {"eth_getBlockByNumber": 0}
    )

    def __init__(self, node: RunningNode, seed: int, share: float = 0.1) -> None:
        self.share, self.answered = share, 0
        self._node, self._random = node, random.Random(seed)

    def __call__(self, request: dict[str, Any]) -> dict[str, Any] | None:
        if self._random.random() >= self.share:
            return None
        self.answered += 1
        method, params = request["method"], request["params"]
        head = max(int(self._node.request("eth_blockNumber"), 16) - 1, 0)
        if method == "eth_blockNumber":
            return {"result": hex(head)}
        if method == "eth_getTransactionReceipt":
            receipt = self._node.request(method, *params)
            return {
                "result": receipt if receipt and int(receipt["blockNumber"], 16) <= head else None
            }
        if method == "eth_sendRawTransaction":
            sender = Account.recover_transaction(params[0])
            if self._node.request("eth_getBalance", sender, hex(head)) == "0x0":
                return {"error": {"code": -32000, "message": "insufficient funds for gas * price"}}
        if (place := self._PLACE_OF_THE_BLOCK.get(method)) is None:
            return None
        if params[place : place + 1] in ([], ["latest"]):
            params[place : place + 1] = [hex(head)]
        elif params[place].startswith("0x") and int(params[place], 16) > head:
            return self._lacking(method)
        return None

    def _lacking(self, method: str) -> dict[str, Any]:
        if method == "eth_getBlockByNumber":
            return {"result": None}
        erigon = [{"result": "0x"}] if method in ("eth_call", "eth_getCode") else []
        return self._random.choice([*self.LACKS_THE_BLOCK, *erigon])


@contextmanager
def flaky_proxy(url: str) -> Iterator[FlakyProxy]:
    proxy = FlakyProxy(url)
    proxy.come_back()
    try:
        yield proxy
    finally:
        proxy.go_away()


def _comes_up(node: RunningNode) -> bool:
    give_up = time.monotonic() + _START_PATIENCE_SECONDS
    while node.process.poll() is None and time.monotonic() < give_up:
        with suppress(OSError):
            return bool(node.request("eth_chainId"))
        time.sleep(0.05)
    return False


def _post(url: str, body: bytes) -> bytes:
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("POST", "/", body, {"Content-Type": "application/json"})
        return connection.getresponse().read()
