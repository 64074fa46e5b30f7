"""What every party is made of.

A period is a series of tasks: the opening, each cycle, and the closing. The cycles of a span
run side by side and finish together; spans do not depend on each other. Any task may be started
again from its beginning, as after a crash, so an agent stores whatever it cannot reproduce before
it anchors that.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

from pabill.crypto.signing import SigningKey
from pabill.paper.contract.batches import Batches
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.contract.writer import LedgerWriter
from pabill.paper.protocol.messages import Records
from pabill.paper.protocol.parties import PLATFORM, REFEREE, SUPPLIER, household
from pabill.paper.protocol.post import Post, Steps, until
from pabill.paper.protocol.spans import Spans
from pabill.paper.record.period import PublicPeriod

OPENING = -1
"""A cycle's task has the cycle's number, and the closing's is the number of cycles."""

ValueT = TypeVar("ValueT")


class Store(Protocol):
    """One party's memory. A task of None is for what must last beyond any task."""

    def once(
        self, task: int | None, name: str, shape: type[ValueT], make: Callable[[], ValueT]
    ) -> ValueT:
        """The stored value; if there is none, make one and store it before returning."""

    def read(self, name: str) -> bytes | None:
        """What `update` has made of a lasting value."""

    def update(self, task: int, name: str, change: Callable[[bytes | None], bytes]) -> None:
        """Change a lasting value, at the moment when the task is recorded as done."""


class Agent:
    def __init__(self, period: PublicPeriod, account: SigningKey, store: Store) -> None:
        self.period = period
        self.account = account
        self.store = store
        self.ledger = period.ledger
        self.writer = LedgerWriter(period.ledger, account)
        self.spans = Spans(period.terms)

    def begin(self, task: int, post: Post) -> Steps[None]:
        if task == OPENING:
            return self.open_period(post)
        if task < self.period.terms.cycles:
            return self.settle_cycle(task, post)
        return self.close_period(post)

    def open_period(self, post: Post) -> Steps[None]:
        yield from self.reach(Phase.CYCLES)

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        raise NotImplementedError

    def close_period(self, post: Post) -> Steps[None]:
        yield from ()

    def reach(self, phase: Phase) -> Steps[None]:
        party = SUPPLIER if phase in (Phase.SEED, Phase.CLOSED) else REFEREE
        what = "the opening" if phase <= Phase.CYCLES else "the closing"
        yield from until(what, party, lambda: self.ledger.has_reached(phase))

    def await_trades(self, cycle: int) -> Steps[None]:
        """The contract takes readings only after the trades."""
        # The platform anchors a span when it has all of it, so asking sooner would be in vain.
        yield from self.spans.together(cycle, "start", None, lambda _: None)
        last = (self.period.terms.points - 1) // self.period.terms.batch_size
        yield from until("trades", PLATFORM, lambda: self.ledger.root(cycle, Kind.TRADE, last))

    def send_to_households(self, post: Post, batches: Batches) -> None:
        """Give each the records of its own points and of those that it checks, and no other."""
        for number in range(self.period.terms.households):
            entries = list(map(batches.entry, self.period.matching.subjects_of(number)))
            post.send(household(number), Records(batches.kind, entries))
