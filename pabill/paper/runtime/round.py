"""One task, for the agents that live in this process. Both runners are built on it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from pabill.errors import MisbehaviourError
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.messages import Message
from pabill.paper.protocol.parties import Party
from pabill.paper.protocol.post import ITSELF, Post, Steps, Wait

Letter = tuple[Party, Party, Message]
"""A message, after its sender and its recipient."""

LetterHandler = Callable[[Party, Party, Message], None]


class Round:
    def __init__(
        self,
        agents: Mapping[Party, Agent],
        task: int,
        send_away: LetterHandler,
        observer: LetterHandler | None = None,
    ) -> None:
        """`send_away` takes mail for parties that live elsewhere; `observer` sees all mail."""
        self._send_away, self._observer = send_away, observer
        is_a_cycle = any(0 <= task < agent.period.terms.cycles for agent in agents.values())
        self.cycle = task if is_a_cycle else None
        self._posts = {party: Post(partial(self._send, party)) for party in agents}
        self._running: dict[Party, Steps[None]] = {
            party: agent.begin(task, self._posts[party]) for party, agent in agents.items()
        }
        self.waits: dict[Party, Wait] = {}
        self._woken = dict.fromkeys(agents)

    @property
    def finished(self) -> bool:
        return not self._running

    def deliver(self, sender: Party, recipient: Party, message: Message) -> bool:
        """False if the recipient has such a message already."""
        self._woken[recipient] = None
        return self._posts[recipient].deliver(sender, message)

    def advance(self) -> bool:
        """Run every agent that can go on, until none can. True if any did."""
        moved = False
        while self._woken:
            woken, self._woken = self._woken, {}
            for party in list(woken):
                del woken[party]
                try:
                    moved |= self._resume(party)
                except Exception:
                    self._woken |= woken
                    raise
        return moved

    def poll(self) -> None:
        """Have the next `advance` look again at whatever is not mail."""
        self._woken |= {party: None for party, wait in self.waits.items() if wait.polled}

    def expire(self, party: Party) -> None:
        """Let an agent go on without those that it waits for."""
        del self.waits[party]
        self._woken[party] = None

    def waiting_for(self) -> dict[str, Collection[Party]]:
        awaited: dict[str, set[Party]] = {}
        for wait in self.waits.values():
            awaited.setdefault(wait.what, set()).update(set(wait.awaited()) - {ITSELF})
        return {what: sorted(parties) for what, parties in awaited.items() if parties}

    def _resume(self, party: Party) -> bool:
        moved = False
        while party in self._running and not (party in self.waits and self.waits[party].awaited()):
            moved = True
            self.waits.pop(party, None)
            # Taken out meanwhile, so that an agent that raises is not run again.
            steps = self._running.pop(party)
            if (wait := next(steps, None)) is not None:
                self._running[party], self.waits[party] = steps, wait
        return moved

    def _send(self, sender: Party, recipient: Party, message: Message) -> None:
        if self._observer:
            self._observer(sender, recipient, message)
        if recipient in self._posts:
            self.deliver(sender, recipient, message)
        else:
            self._send_away(sender, recipient, message)

    def close(self) -> None:
        """Free the mail now: posts and round refer to each other."""
        self._posts.clear()
        self._running.clear()
        self.waits.clear()


def run_until_idle(rounds: Sequence[Round]) -> bool:
    """True if they have all finished."""
    moved = True
    while moved and not all(each.finished for each in rounds):
        moved = False
        for each in rounds:
            each.poll()
            moved |= each.advance()
    return moved


def run_to_end(rounds: Sequence[Round]) -> None:
    """With everyone at hand, whoever has not answered when all are idle never will."""
    while not run_until_idle(rounds):
        expire(rounds, overdue(stuck_in(rounds)))


class Stuck(NamedTuple):
    """An agent that cannot go on."""

    cycle: int | None
    party: Party
    what: str
    awaited: list[Party]
    deadline: bool


Overdue = dict[int | None, Party]
"""By cycle, the agent that is to go on without those it waits for."""


def stuck_in(rounds: Sequence[Round]) -> list[Stuck]:
    return [
        Stuck(each.cycle, party, wait.what, list(wait.awaited()), wait.deadline)
        for each in rounds
        for party, wait in each.waits.items()
    ]


def overdue(everyone: Sequence[Stuck]) -> Overdue:
    """The first in each cycle that has a deadline. If none has, the wait would never end."""
    if late := {each.cycle: each.party for each in reversed(everyone) if each.deadline}:
        return late
    # Laid to a party that has finished, if there is one: any other may be held up itself.
    held_up = {(each.cycle, each.party) for each in everyone}

    def may_be_held_up(cycle: int | None, party: Party) -> bool:
        return (cycle, party) in held_up or party == ITSELF

    waits = [
        (may_be_held_up(each.cycle, awaited), each.cycle, awaited, each.party, each.what)
        for each in everyone
        for awaited in each.awaited
    ]
    _, cycle, awaited, party, what = min(waits)
    raise MisbehaviourError(awaited, f"left {party.replace('-', ' ')} waiting for {what}", cycle)


def expire(rounds: Sequence[Round], late: Overdue) -> None:
    for each in rounds:
        if each.cycle in late and late[each.cycle] in each.waits:
            each.expire(late[each.cycle])
