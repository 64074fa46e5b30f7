"""Splitting a cycle's CPU time by step, from the messages that the real agents send."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

from pabill.crypto.signing import SigningKey
from pabill.ledger.chain import Chain, TransactionLog
from pabill.ledger.journal import Journal
from pabill.ledger.node import Call, Node
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.messages import Claims, Message
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, Party, kind_of
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.protocol.referee import Referee
from pabill.paper.record.book import CycleBook
from pabill.paper.record.parts import Results

STEPS = (Kind.TRADE, Kind.READING, Kind.DEVIATION, Kind.TOTAL, Kind.STATEMENT)
_STEP_OF_SENDER = {PLATFORM: Kind.TRADE, "meter": Kind.READING, GATEWAY: Kind.READING}
_ResultT = TypeVar("_ResultT")


@dataclass
class Lap:
    """One cycle. Times are CPU seconds."""

    work: defaultdict[Kind, float] = field(default_factory=lambda: defaultdict(float))
    chain: defaultdict[Kind, float] = field(default_factory=lambda: defaultdict(float))
    sent: Counter[str] = field(default_factory=Counter)
    """Bytes, by the kind of sender."""
    transactions: int = 0
    gas: int = 0

    @property
    def total(self) -> float:
        return sum(self.work.values()) + sum(self.chain.values())


class Stopwatch:
    """The time before a message goes to that message's step. For a run in one process."""

    def __init__(self) -> None:
        self.laps = [Lap()]
        self._step = Kind.TRADE
        self._on_chain = 0.0
        self._since = time.process_time()

    def observe(self, sender: Party, recipient: Party, message: Message) -> None:
        step = message.kind if isinstance(message, Claims) else self._step
        self._step = _STEP_OF_SENDER.get(kind_of(sender), step)
        self.charge()
        self.laps[-1].sent[kind_of(sender)] += len(msgspec.msgpack.encode(message))
        self._since = time.process_time()

    def end_lap(self) -> None:
        self.charge()
        self.laps.append(Lap())

    def on_chain(self, work: Callable[[], _ResultT]) -> _ResultT:
        started = time.process_time()
        try:
            return work()
        finally:
            self._on_chain += time.process_time() - started

    def charge(self) -> None:
        """Give the time since the last message to the present step."""
        now = time.process_time()
        lap = self.laps[-1]
        lap.work[self._step] += now - self._since - self._on_chain
        lap.chain[self._step] += self._on_chain
        self._since = now
        self._on_chain = 0.0


class TimedReferee(Referee):
    """Its checks of trades and readings send no message, and would pass for the next step's."""

    def __init__(self, stopwatch: Stopwatch, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._stopwatch = stopwatch

    def hear(self, book: CycleBook, post: Post, step: Kind) -> Steps[Results]:
        self._stopwatch.charge()
        return super().hear(book, post, step)


class TimedChain(Chain):
    def __init__(
        self, stopwatch: Stopwatch, node: Node, log: TransactionLog, journal: Journal | None
    ) -> None:
        super().__init__(node, self, journal)
        self._stopwatch, self._own_log = stopwatch, log

    def call(self, to: bytes, data: bytes) -> bytes:
        return self._stopwatch.on_chain(lambda: Chain.call(self, to, data))

    def transact(self, sender: SigningKey | bytes, call: Call) -> None:
        self._stopwatch.on_chain(lambda: Chain.transact(self, sender, call))

    def sending(self, transaction_hash: bytes) -> None:
        self._own_log.sending(transaction_hash)

    def mined(self, transaction_hash: bytes, gas_used: int) -> None:
        self._own_log.mined(transaction_hash, gas_used)
        self._stopwatch.laps[-1].transactions += 1
        self._stopwatch.laps[-1].gas += gas_used
