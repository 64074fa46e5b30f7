"""The loop of one party's process: read the mail, run the agents, send what they wrote."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from pabill.errors import InputError, VerificationError
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase, Stage
from pabill.paper.protocol.agent import OPENING, Agent
from pabill.paper.protocol.messages import Message
from pabill.paper.protocol.parties import Party
from pabill.paper.runtime.network.broker import Broker
from pabill.paper.runtime.network.deadlines import Deadlines
from pabill.paper.runtime.network.envelopes import Packer
from pabill.paper.runtime.network.inbox import Inbox, cycles_ahead
from pabill.paper.runtime.network.roster import check_enrolled
from pabill.paper.runtime.network.setup import PartySetup
from pabill.paper.runtime.network.status import Status, Waiting
from pabill.paper.runtime.network.watched_broker import lost_mail_error
from pabill.paper.runtime.round import Letter, Round
from pabill.problems import Problem, Warn
from pabill.progress import Progress

_PACED_BY_THE_CHAIN = ("platform", "meter", "gateway")
"""These start a cycle unasked. The others start it when its first letter comes."""
_BRISK_SECONDS, _CALM_SECONDS = 0.05, 1.0
_ABANDONMENT_SECONDS = 30
CURSOR = "next mail"
_ALARMS = "alarms"
_NODE_CHECK_SECONDS = 0.5


@dataclass(kw_only=True)
class Session:
    setup: PartySetup
    agents: Mapping[Party, Agent]
    broker: Broker
    packer: Packer
    deadlines: Deadlines
    patience_seconds: float
    status: Status
    publish_status: Callable[[], None]
    require_unchanged: Callable[[], None]
    """Raises if the node has replaced a block."""
    look_again: Callable[[], None]
    """Makes the next read of the chain show what the others have written meanwhile."""
    warn: Warn
    progress: Progress
    _rounds: dict[int, Round] = field(default_factory=dict)
    _outbox: list[Letter] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._kind, self._period = self.setup.card.kind, self.setup.period
        self._closing = self._period.terms.cycles
        self._left = sorted(set(range(self._closing)) - self.setup.store.done())
        store = self.setup.store.of(self._kind)
        self._cursor = int(store.read(CURSOR) or 1)
        self._inbox = Inbox(
            broker=self.broker,
            packer=self.packer,
            cursor=self._cursor,
            terms=self._period.terms,
            left=self._left,
            warn=self.warn,
        )
        self.status.dropped = self._inbox.dropped
        self.status.alarms = (store.read(_ALARMS) or b"").decode().splitlines()
        self._horizon = 0
        self._status_due = self._abandonment_due = self._node_check_due = 0.0

    def run(self) -> None:
        if self._cursor > 1 and self._cursor > 1 + (self.broker.last_sequence() or 0):
            raise lost_mail_error(self.broker)
        self._open()
        self.status.state = "cycles"
        cpu, wall = time.process_time(), time.monotonic()
        self._work(lambda: bool(self._left), self._start_cycles)
        self.status.cycle_cpu_seconds = time.process_time() - cpu
        self.status.cycle_wall_seconds = time.monotonic() - wall
        self.status.state = "closing"
        if self._kind in _PACED_BY_THE_CHAIN:
            # They have no part in the closing, but may have to send again what is lost until then.
            self._work(lambda: not self._period.ledger.has_reached(Phase.CLOSED), lambda: None)
        self._start(self._closing)
        self._work(lambda: bool(self._rounds), lambda: None)

    def _open(self) -> None:
        """It takes no mail. A host's agents all wait for the same thing, so one waits for all."""
        first = dict([next(iter(self.agents.items()))])
        opening = self._rounds[OPENING] = Round(first, OPENING, self._post)
        while opening.advance() or not opening.finished:
            self._report()
            time.sleep(5 * _BRISK_SECONDS)
            self._watch_node()
            self._refuse_abandoned()
            opening.poll()
        del self._rounds[OPENING]
        check_enrolled(self.setup.directory, self._period.roster)

    def _work(self, unfinished: Callable[[], bool], start_tasks: Callable[[], None]) -> None:
        rest, idle_seconds = _BRISK_SECONDS, 0.0
        while unfinished():
            caught_up = self._inbox.read(self._rounds, self.deadlines.heard_from)
            self._watch_node()
            self.setup.refresh()
            start_tasks()
            moved = False
            for task in sorted(self._rounds):
                moved |= self._advance(task)
                moved |= self._finish_with(task)
            if caught_up:
                for task, what, late in self.deadlines.expire_due(self._rounds):
                    self.warn(
                        Problem(
                            "network.deadline_passed",
                            task=self._task_named(task),
                            awaited=what,
                            parties=self._parties_named(late),
                        )
                    )
                    moved = True
            self._report()
            if moved or not caught_up:
                rest, idle_seconds = _BRISK_SECONDS, 0.0
            elif not self.broker.idle(rest):
                self._refuse_abandoned()
                # Counted only once the chain has gone on, and only while it is listening.
                if self._is_left_behind(rest):
                    idle_seconds += rest
                if idle_seconds >= self.patience_seconds:
                    self._object_to_waiting()
                    idle_seconds = 0.0
                rest = min(1.25 * rest, _CALM_SECONDS)

    def _start_cycles(self) -> None:
        if self._kind == "meter":
            self._give_up_on_rows()
        ahead = cycles_ahead(self._period.terms)
        soonest = self._left[: 2 * ahead]
        if not soonest:
            return
        if self._kind in _PACED_BY_THE_CHAIN:
            if soonest[-1] >= self._horizon and len(self._rounds) < ahead:
                self._horizon = self._period.ledger.state().settled_cycles + ahead
            due = [cycle for cycle in soonest if cycle < self._horizon]
        else:
            asked = (task for task in self._inbox.early if task < self._closing)
            due = [*self._period.terms.span_of(soonest[0]), *asked]
        for cycle in due:
            if cycle not in self._rounds:
                self._start(cycle)

    def _give_up_on_rows(self) -> None:
        """Once a cycle's readings are anchored, a file that still lacks its row holds nobody up."""
        for cycle in sorted(self._rounds):
            is_over = time.time() >= self.setup.calendar.start_of(cycle + 1)
            if not (is_over and self._period.ledger.root(cycle, Kind.READING, 0)):
                return
            self._rounds[cycle].close()

    def _start(self, task: int) -> None:
        self._rounds[task] = Round(self.agents, task, self._post)
        self._inbox.hand_over(task, self._rounds[task])

    def _advance(self, task: int) -> bool:
        this_round = self._rounds[task]
        this_round.poll()
        while True:
            try:
                moved = this_round.advance()
                break
            except VerificationError as alarm:
                # One household's complaint must not stop the others of its host.
                if self._kind != "household":
                    raise
                self.require_unchanged()
                self.status.alarms.append(str(alarm))
                self.warn(alarm.problem)
        letters, self._outbox = self._outbox, []
        mail = list(self.packer.pack(task, letters))
        self.broker.publish(mail)
        if task < self._closing:
            self.status.bytes_sent += sum(len(envelope) for _, envelope in mail)
        return moved

    def _finish_with(self, task: int) -> bool:
        """If it is the last of a span whose tasks have all ended. Only now that the broker has
        all their mail is it safe never to do them again."""
        tasks = self._period.terms.span_of(task)
        if task != tasks[-1] or not all(
            t in self._rounds and self._rounds[t].finished for t in tasks
        ):
            return False
        for each in tasks:
            self._rounds.pop(each).close()
        if task == self._closing and self.status.alarms:
            return True
        resume_at = self._inbox.finish(tasks)
        store = self.setup.store.of(self._kind)
        store.update(task, CURSOR, lambda _: str(resume_at).encode())
        store.update(task, _ALARMS, lambda _: "\n".join(self.status.alarms).encode())
        self.setup.store.finish(tasks)
        if task < self._closing:
            self._left[:] = (cycle for cycle in self._left if cycle not in tasks)
            self.progress("Billing cycles", self._closing - len(self._left), self._closing)
        return True

    def _post(self, sender: Party, recipient: Party, message: Message) -> None:
        self._outbox.append((sender, recipient, message))

    def _is_left_behind(self, rest: float) -> bool:
        if self._kind != "household" or rest < _CALM_SECONDS or not self._rounds:
            return False
        ledger = self._period.ledger
        oldest = min(self._rounds)
        if oldest == self._closing:
            return ledger.has_reached(Phase.CLOSED)
        return ledger.cycle(oldest).stage == Stage.SETTLED

    def _object_to_waiting(self) -> None:
        """It waits on while the period is open, so that its other cycles are not lost."""
        task, (what, parties) = next(
            (task, waiting)
            for task in sorted(self._rounds)
            for waiting in self._rounds[task].waiting_for().items()
        )
        closed = self._period.ledger.has_reached(Phase.CLOSED)
        objection = Problem(
            "network.never_came",
            task=self._task_named(task),
            awaited=what,
            parties=self._parties_named(parties),
            closed=closed,
        )
        if closed:
            raise VerificationError(objection)
        self.warn(objection)

    def _task_named(self, task: int) -> Problem:
        return Problem("network.task", cycle=None if task == self._closing else task)

    def _parties_named(self, parties: Iterable[Party]) -> Problem:
        names = [self.setup.directory.name_of(party) for party in parties]
        return Problem("network.parties", names=names)

    def _watch_node(self) -> None:
        self.look_again()
        if time.monotonic() >= self._node_check_due:
            self.require_unchanged()
            self._node_check_due = time.monotonic() + _NODE_CHECK_SECONDS

    def _refuse_abandoned(self) -> None:
        if time.monotonic() < self._abandonment_due:
            return
        self._abandonment_due = time.monotonic() + _ABANDONMENT_SECONDS
        if self._period.ledger.state().phase is Phase.ABANDONED:
            raise InputError(Problem("network.abandoned", period=self._period.domain.period))

    def _report(self) -> None:
        status = self.status
        status.cycles_done = self._closing - len(self._left)
        status.cycle = self._left[0] if self._left else None
        if time.monotonic() >= self._status_due:
            self._status_due = time.monotonic() + _CALM_SECONDS / 2
            name_of = self.setup.directory.name_of
            status.waiting = [
                Waiting(
                    cycle=task if 0 <= task < self._closing else None,
                    what=what,
                    parties=[str(name_of(party)) for party in parties],
                )
                for task in sorted(self._rounds)
                for what, parties in self._rounds[task].waiting_for().items()
            ]
            self.publish_status()
