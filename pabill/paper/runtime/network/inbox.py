"""A folder's incoming mail: what is kept for which task, what is dropped, and where to read on."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from pabill.paper.contract.structs import Terms
from pabill.paper.protocol.parties import SUPPLIER, Party, kind_of
from pabill.paper.runtime.network.broker import Broker
from pabill.paper.runtime.network.envelopes import DroppedError, Packer
from pabill.paper.runtime.round import Letter, Round
from pabill.problems import Problem, Warn

_LATE = "late or replayed"


def cycles_ahead(terms: Terms) -> int:
    """How many unsettled cycles may be under way at once: whole spans, and at least two."""
    return max(4, 2 * terms.span_cycles)


class Inbox:
    def __init__(
        self,
        *,
        broker: Broker,
        packer: Packer,
        cursor: int,
        terms: Terms,
        left: Sequence[int],
        warn: Warn,
    ) -> None:
        """`left` is a live list of the cycles that are not finished."""
        self._broker, self._packer, self._warn = broker, packer, warn
        self._cursor, self._left = cursor, left
        self._closing = terms.cycles
        # No honest household or meter writes about a cycle this far beyond those that are done.
        self._furthest = 4 * cycles_ahead(terms)
        self._first_sequences: dict[int, int] = {}
        self.early: defaultdict[int, dict[Hashable, Letter]] = defaultdict(dict)
        """Mail for tasks that have not begun here."""
        self.dropped: dict[str, int] = {}

    def read(self, rounds: Mapping[int, Round], heard_from: Callable[[Party], None]) -> bool:
        """Deliver a batch. True if the broker has no more."""
        deliveries, caught_up = self._broker.fetch(self._cursor)
        for sequence, envelope in deliveries:
            self._cursor = sequence + 1
            try:
                task, letters = self._packer.open(envelope, self._is_unfinished)
                for sender, _, _ in letters:
                    heard_from(sender)
                self._require_timely(task, letters)
                self._first_sequences.setdefault(task, sequence)
                self._deliver(task, letters, rounds.get(task))
            except DroppedError as error:
                self._count(str(error))
        return caught_up

    def hand_over(self, task: int, its_round: Round) -> None:
        for letter in self.early.pop(task, {}).values():
            its_round.deliver(*letter)

    def finish(self, tasks: range) -> int:
        """Returns the sequence number from which a restart must now read."""
        for task in tasks:
            self._first_sequences.pop(task, None)
        return min(self._first_sequences.values(), default=self._cursor)

    def _is_unfinished(self, task: int) -> bool:
        return task == self._closing or task in self._left

    def _require_timely(self, task: int, letters: Sequence[Letter]) -> None:
        if not self._is_unfinished(task):
            raise DroppedError(_LATE)
        if not letters:
            return
        sender, recipient, _ = letters[0]
        if task == self._closing and recipient == SUPPLIER:
            return  # a countersignature
        # A household that was away has a month of its own meter's mail waiting, a letter a cycle.
        if kind_of(sender) in ("household", "meter") and kind_of(recipient) != "household":
            done = self._closing - len(self._left)
            if task >= min(self._closing, done + self._furthest):
                raise DroppedError("too early")

    def _deliver(self, task: int, letters: Sequence[Letter], its_round: Round | None) -> None:
        all_new = True
        for letter in letters:
            if its_round is not None:
                all_new &= its_round.deliver(*letter)
            else:
                sender, recipient, message = letter
                topic = sender, recipient, type(message), message.label
                all_new &= self.early[task].setdefault(topic, letter) is letter
        if not all_new:
            raise DroppedError(_LATE)

    def _count(self, reason: str) -> None:
        count = self.dropped[reason] = self.dropped.get(reason, 0) + 1
        if count <= 10 or count.bit_count() == 1:  # a flood must not fill the log
            self._warn(Problem("network.message_dropped", reason=reason, count=count))
