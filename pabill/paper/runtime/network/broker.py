"""NATS JetStream: one stream for a period, and one subject in it for each folder.

Mail is read by sequence number, with no consumer. So the broker keeps no state for a reader that
a failover could lose, and a party that restarts reads on from where its own store says.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import NamedTuple, TypeVar

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js.api import DiscardPolicy, StreamState
from nats.js.errors import APIError, NotFoundError

from pabill.crypto.hashing import keccak
from pabill.errors import InputError, UnreachableError
from pabill.paper.contract.domain import Domain
from pabill.paper.runtime.network import broker_faults
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.problems import Place, Problem

_REPLY_SECONDS = 5
_BATCH = {"batch": 256, "max_bytes": 8 * 2**20}
_PUBLISHED_AT_ONCE = 16
_NO_CLUSTER = 10074
_NEEDS_A_LIMIT = 10113
_NO_ROOM = (10002, 10047, 10122)
_TROUBLE = (nats.errors.Error, OSError, TimeoutError)
_ResultT = TypeVar("_ResultT")


class Delivery(NamedTuple):
    sequence: int
    envelope: bytes


def stream_name(domain: Domain) -> str:
    return f"pabill-{keccak(domain.prefix)[:12].hex()}"


def subject_of(domain: Domain, mailbox: bytes) -> str:
    return f"pabill.{stream_name(domain)}.mail.{mailbox.hex()}"


class Broker:
    """A blocking front for the asynchronous client, whose loop runs only inside these methods."""

    def __init__(self, location: BrokerLocation, domain: Domain, mailbox: bytes) -> None:
        self._location, self._domain = location, domain
        self._stream = stream_name(domain)
        self.urls = location.urls
        self._subject = subject_of(domain, mailbox)
        self._settings = location.client_settings()
        self._loop = asyncio.Runner()
        self._client = Client()
        self._knocked = asyncio.Event()
        self._last_error: Exception | None = None
        try:
            self._loop.run(self._connect())
        except _TROUBLE as error:
            self.close()
            raise broker_faults.unusable(
                location, self._last_error or error, at_login=True
            ) from None
        except InputError:
            self.close()
            raise

    def create_stream(self, replicas: int, most_bytes: int) -> None:
        """`most_bytes` is reserved only where the account demands a limit."""

        async def create() -> None:
            streams = self._client.jetstream(timeout=_REPLY_SECONDS)
            add = partial(
                streams.add_stream,
                name=self._stream,
                subjects=[f"pabill.{self._stream}.mail.*"],
                num_replicas=replicas,
                allow_direct=True,
            )
            if await self._state() is not None:
                return
            try:
                await add()
            except APIError as error:
                if error.err_code != _NEEDS_A_LIMIT:
                    raise
                # A full stream must refuse new mail. By default it would drop unread mail.
                await add(max_bytes=most_bytes, discard=DiscardPolicy.NEW)

        no_cluster = Problem("network.broker_no_cluster", Place(option="replicas"), urls=self.urls)
        no_room = Problem("network.broker_full", urls=self.urls, most_bytes=most_bytes)
        self._persist(create, {_NO_CLUSTER: no_cluster} | dict.fromkeys(_NO_ROOM, no_room))

    def last_sequence(self) -> int | None:
        """None if the broker has no stream for the period."""
        state = self._persist(self._state)
        return None if state is None else state.last_seq

    def publish(self, mail: Sequence[tuple[bytes, bytes]]) -> None:
        """Return once the broker has stored it all. A retry may store some twice."""
        for first in range(0, len(mail), _PUBLISHED_AT_ONCE):
            self._store(mail[first : first + _PUBLISHED_AT_ONCE])

    def stored_at(self, sequence: int) -> bytes | None:
        """The message that has this number now."""

        async def ask() -> bytes | None:
            async with self._direct_get({"seq": sequence}) as replies:
                reply = await replies.next_msg(_REPLY_SECONDS)
            if "Nats-Sequence" in (reply.headers or {}):
                return reply.data
            # Any server of a cluster may have answered. Only the leader knows what is stored.
            state = await self._state()
            stored = state is not None and state.first_seq <= sequence <= state.last_seq
            if stored and (reply.headers or {}).get("Status") in ("404", "503"):
                raise nats.errors.Error("a server of the cluster is behind")
            return None

        return self._persist(ask)

    def fetch(self, first: int) -> tuple[list[Delivery], bool]:
        """Mail from a sequence number on, in order, and whether that is all there is."""
        return self._persist(lambda: self._fetch(first))

    def idle(self, seconds: float) -> bool:
        """Rest, unless a sender knocks. A lost knock only delays mail until the next fetch."""

        async def rest() -> bool:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._knocked.wait(), seconds)
            return self._knocked.is_set()

        return self._loop.run(rest())

    def close(self) -> None:
        with suppress(*_TROUBLE):
            self._loop.run(asyncio.wait_for(self._client.close(), 1))
        self._loop.close()

    def _store(self, mail: Sequence[tuple[bytes, bytes]]) -> list[int]:
        """Returns each message's sequence number."""

        async def store() -> list[int]:
            client = self._client
            streams = client.jetstream(timeout=_REPLY_SECONDS)
            reconnects = client.stats["reconnects"]
            addressed = [(subject_of(self._domain, box), envelope) for box, envelope in mail]
            sending = (streams.publish(subject, envelope) for subject, envelope in addressed)
            sequences = []
            for result in await asyncio.gather(*sending, return_exceptions=True):
                if isinstance(result, BaseException):
                    raise result
                sequences.append(result.seq)
            for subject in {subject for subject, _ in addressed}:
                await client.publish(_knock(subject))
            await client.flush(_REPLY_SECONDS)
            if client.stats["reconnects"] != reconnects:
                raise nats.errors.Error("the server was restarted, and may have lost some of this")
            return sequences

        return self._persist(store)

    async def _state(self) -> StreamState | None:
        try:
            streams = self._client.jetstream(timeout=_REPLY_SECONDS)
            return (await streams.stream_info(self._stream)).state
        except NotFoundError:
            return None

    @asynccontextmanager
    async def _direct_get(self, request: Mapping[str, object]) -> AsyncIterator[Subscription]:
        inbox = self._client.new_inbox()
        replies = await self._client.subscribe(inbox)
        try:
            subject = f"$JS.API.DIRECT.GET.{self._stream}"
            await self._client.publish(subject, json.dumps(request).encode(), reply=inbox)
            yield replies
        finally:
            with suppress(*_TROUBLE):
                await replies.unsubscribe()

    async def _connect(self) -> None:
        async def note(error: Exception) -> None:
            self._last_error = error

        async def wake(_: Msg) -> None:
            self._knocked.set()

        self._client = Client()
        await self._client.connect(
            list(self.urls),
            error_cb=note,
            connect_timeout=_REPLY_SECONDS,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            **self._settings,
        )
        broker_faults.require_recent(self._location, self._client)
        await self._client.subscribe(_knock(self._subject), cb=wake)

    async def _fetch(self, first: int) -> tuple[list[Delivery], bool]:
        self._knocked.clear()
        deliveries: list[Delivery] = []
        request = {"seq": first, "next_by_subj": self._subject, **_BATCH}
        async with self._direct_get(request) as replies:
            while True:
                reply = await replies.next_msg(_REPLY_SECONDS)
                headers = reply.headers or {}
                if "Nats-Sequence" not in headers:
                    return _ended(first, deliveries, headers)
                before = deliveries[-1].sequence if deliveries else 0
                if int(headers.get("Nats-Last-Sequence", 0)) != before:
                    return deliveries, False  # one was lost on the way
                deliveries.append(Delivery(int(headers["Nats-Sequence"]), reply.data))

    def _persist(
        self,
        attempt: Callable[[], Awaitable[_ResultT]],
        refusals: Mapping[int, Problem] | None = None,
    ) -> _ResultT:
        """`refusals` explains the error codes at which trying again is of no use."""

        async def once() -> _ResultT:
            if self._client.is_closed or not (
                self._client.is_connected or self._client.is_reconnecting
            ):
                await self._connect()
            return await attempt()

        self._last_error = None
        give_up = time.monotonic() + self._location.patience_seconds
        while True:
            try:
                return self._loop.run(once())
            except _TROUBLE as error:
                if refusal := (refusals or {}).get(getattr(error, "err_code", 0)):
                    raise InputError(refusal) from None
                broker_faults.refuse_small_payload(self._location, self._client, error)
                if time.monotonic() >= give_up:
                    raise self._diagnosis(error) from None
            self._loop.run(asyncio.sleep(0.25))

    def _diagnosis(self, error: Exception) -> UnreachableError:
        """Mail fails in the same way for lack of a stream, of JetStream, or of permission."""
        if "permissions" in str(self._last_error).lower():
            return broker_faults.unusable(self._location, self._last_error or error)
        if not isinstance(error, APIError) and self._client.is_connected:
            try:
                if self._loop.run(self._state()) is None:
                    return broker_faults.stream_missing(self._location)
            except _TROUBLE as deeper:
                error = deeper
        return broker_faults.unusable(self._location, error)


def _ended(
    first: int, deliveries: list[Delivery], headers: dict[str, str]
) -> tuple[list[Delivery], bool]:
    status = headers.get("Status")
    if status in ("204", "404"):
        last = deliveries[-1].sequence if deliveries else 0
        whole = int(headers.get("Nats-Last-Sequence", 0)) == last
        return deliveries, whole and headers.get("Nats-Num-Pending", "0") == "0"
    if status is None:
        # Stored with headers that cannot be parsed. Stepping on by one skips no other mail.
        return deliveries or [Delivery(first, b"")], False
    raise nats.errors.Error(f"the period's stream does not answer: status {status}")


def _knock(subject: str) -> str:
    return subject.replace(".mail.", ".knock.")
