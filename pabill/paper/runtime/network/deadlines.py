"""When to go on without a party that has not answered."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from pabill.billing.community import Calendar
from pabill.paper.protocol.parties import Party, kind_of
from pabill.paper.protocol.post import Wait
from pabill.paper.runtime.round import Round

_LONGEST_TICK_SECONDS = 1
_SECONDS_TO_COUNTERSIGN = 0.2
_GRACE = 1 / 50
"""The share of the deadline left to households that missed their last one and are still silent."""


@dataclass
class _Clock:
    wait: Wait
    late: set[Party]
    seconds: float = 0
    seconds_on_the_silent: float = 0


class Deadlines:
    """Only time spent listening counts: an outage of the broker, the chain or this machine is
    nobody's lateness."""

    def __init__(self, seconds: float, calendar: Calendar) -> None:
        self._seconds, self._calendar = seconds, calendar
        self._clocks: dict[tuple[int, Party], _Clock] = {}
        self._silent: set[Party] = set()
        self._last_tick = time.monotonic()

    def heard_from(self, party: Party) -> None:
        self._silent.discard(party)

    def expire_due(self, rounds: Mapping[int, Round]) -> list[tuple[int, str, list[Party]]]:
        """Call only with all mail read. Returns the task, the matter and the parties of each."""
        now = time.monotonic()
        elapsed = min(now - self._last_tick, _LONGEST_TICK_SECONDS)
        self._last_tick = now
        expired = []
        clocks = {}
        self._restart_for_the_busy()
        for task, this_round in rounds.items():
            for party, wait in [each for each in this_round.waits.items() if each[1].deadline]:
                clock = self._clocks.get((task, party))
                late = sorted(wait.awaited())
                if clock is None or clock.wait is not wait:
                    clocks[task, party] = _Clock(wait, set(late))
                elif late and self._is_due(clock, task, late, elapsed):
                    this_round.expire(party)
                    expired.append((task, wait.what, late))
                else:
                    clocks[task, party] = clock
        self._clocks = clocks
        return expired

    def _restart_for_the_busy(self) -> None:
        """Whoever has just answered for an earlier cycle is working through them in turn."""
        answered: set[Party] = set()
        for _, clock in sorted(self._clocks.items()):
            late = set(clock.wait.awaited())
            if late & answered:
                clock.seconds = 0
            answered |= clock.late - late
            clock.late = late

    def _is_due(self, clock: _Clock, task: int, late: list[Party], elapsed: float) -> bool:
        if kind_of(late[0]) == "meter":
            # A missed reading changes a bill, so a meter has the whole deadline every time.
            if time.time() >= self._calendar.start_of(task + 1):
                clock.seconds += elapsed
            return clock.seconds >= self._seconds
        clock.seconds += elapsed
        if task == self._calendar.cycles:
            # A host checks the shares of all its households before it sends anything.
            return clock.seconds >= self._seconds + _SECONDS_TO_COUNTERSIGN * len(late)
        if self._silent.issuperset(late):
            clock.seconds_on_the_silent += elapsed
        if clock.seconds < self._seconds and clock.seconds_on_the_silent < self._seconds * _GRACE:
            return False
        self._silent.update(late)
        return True
