"""Several workers on one span, for a period with fewer spans than cores.

Each worker of a team plays some of the parties. Their mail goes through the main process, which
also sees when nobody can go on.
"""

import pickle
import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from pabill.crypto.signing import SigningKey
from pabill.ledger.node import Call, ChainAccess
from pabill.paper.protocol.parties import Party, household, meter
from pabill.paper.runtime.local.jobs import SpanInputs, SpanPart
from pabill.paper.runtime.round import (
    Letter,
    Overdue,
    Round,
    Stuck,
    expire,
    overdue,
    run_until_idle,
    stuck_in,
)
from pabill.paper.runtime.terms import APPOINTED

WORK_WORTH_A_PROCESS = 1000
"""So many households' cycles take about as long as starting a worker and building its table."""

_LETTERS_AT_ONCE = 200
_PATIENCE_SECONDS = 0.5


def hosts_for(cores: int, spans: Sequence[range], households: int) -> int:
    """How many workers share each span's households. With one, there is no team."""
    if not spans:
        return 1
    worthwhile = households * len(spans[0]) // WORK_WORTH_A_PROCESS
    return max(min(-(-cores // len(spans)), worthwhile, households), 1)


def parts_of(spans: Iterable[SpanInputs], hosts: int, households: int) -> list[SpanPart]:
    """For each span, a worker for the appointed parties and the hosts of households and meters."""
    parts: list[SpanPart] = []
    for inputs in spans:
        first = len(parts)
        workers = dict.fromkeys(APPOINTED, first)
        for number in range(households):
            workers[meter(number)] = workers[household(number)] = first + 1 + number % hosts
        team = range(first, first + 1 + hosts)
        parts += [SpanPart(inputs, worker, workers) for worker in team]
    return parts


@dataclass
class News:
    """For a worker. With nothing in it, the chain may have changed."""

    mail: list[bytes] = field(default_factory=list)
    all_idle: bool = False
    late: Overdue = field(default_factory=dict)


class PostOffice:
    """In the main process, where it also stands for the chain. Each worker calls from a thread."""

    def __init__(self, chain: ChainAccess, workers: int) -> None:
        self._chain = chain
        self._present = set(range(workers))
        self._changed = threading.Condition()
        self._news: defaultdict[int, News] = defaultdict(News)
        self._idle: dict[int, list[Stuck] | None] = {}

    def call(self, to: bytes, data: bytes) -> bytes:
        return self._chain.call(to, data)

    def transact(self, sender: SigningKey | bytes, call: Call) -> None:
        self._chain.transact(sender, call)
        with self._changed:
            for worker in self._present:
                self._tell(worker)

    def send(self, mail: Mapping[int, bytes]) -> None:
        with self._changed:
            for worker in mail.keys() & self._present:
                self._tell(worker).mail.append(mail[worker])

    def rest(self, worker: int, stuck: list[Stuck] | None) -> None:
        """Until it has news. A worker lists its agents only once all are idle, as that is slow."""
        with self._changed:
            self._idle[worker] = stuck
            self._end_any_standstill()

    def collect(self, worker: int) -> News | None:
        """None after a while, since the thread must find out if its worker has been stopped."""
        with self._changed:
            if not self._changed.wait_for(lambda: worker in self._news, _PATIENCE_SECONDS):
                return None
            del self._idle[worker]
            return self._news.pop(worker)

    def leave(self, worker: int) -> None:
        with self._changed:
            self._present.remove(worker)
            self._news.pop(worker, None)
            self._end_any_standstill()

    def _end_any_standstill(self) -> None:
        if self._news or not self._idle or self._idle.keys() != self._present:
            return
        listed = {worker: stuck for worker, stuck in self._idle.items() if stuck is not None}
        for worker in self._present - listed.keys():
            self._tell(worker).all_idle = True
        if listed.keys() == self._present:
            late = overdue(list(chain(*listed.values())))
            for worker in self._present:
                self._tell(worker).late = late

    def _tell(self, worker: int) -> News:
        self._changed.notify_all()
        return self._news[worker]


class TeamWorker:
    """In a worker process: plays its share of the parties, and exchanges their mail."""

    def __init__(self, post_office: PostOffice, part: SpanPart) -> None:
        self._post_office, self._part = post_office, part
        self._outbox: defaultdict[int, list[tuple[int, Letter]]] = defaultdict(list)
        self.parties: list[Party] = [
            party for party, worker in part.workers.items() if worker == part.worker
        ]

    def send(self, cycle: int, letter: Letter) -> None:
        _, recipient, _ = letter
        waiting = self._outbox[self._part.workers[recipient]]
        waiting.append((cycle, letter))
        if len(waiting) == _LETTERS_AT_ONCE:
            self._post()

    def run_to_end(self, rounds: Sequence[Round]) -> None:
        by_cycle = {each.cycle: each for each in rounds}
        news = News()
        while not run_until_idle(rounds):
            self._post()
            news = self._wait(stuck_in(rounds) if news.all_idle else None)
            for cycle, letter in chain(*map(pickle.loads, news.mail)):
                by_cycle[cycle].deliver(*letter)
            expire(rounds, news.late)
        self._post()
        self._post_office.leave(self._part.worker)

    def _wait(self, stuck: list[Stuck] | None) -> News:
        self._post_office.rest(self._part.worker, stuck)
        while (news := self._post_office.collect(self._part.worker)) is None:
            pass
        return news

    def _post(self) -> None:
        if self._outbox:
            self._post_office.send({to: pickle.dumps(mail) for to, mail in self._outbox.items()})
            self._outbox.clear()
