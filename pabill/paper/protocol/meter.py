"""A smart meter: encrypts and signs the reading of each of its household's points."""

from typing import Protocol

from pabill.billing.community import Metered, Note
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent, Store
from pabill.paper.protocol.messages import Reading
from pabill.paper.protocol.own_volumes import own_volumes_message
from pabill.paper.protocol.parties import GATEWAY, REFEREE, household
from pabill.paper.protocol.post import Post, Steps, until
from pabill.paper.record.parts import NO_READING, SignedReading
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.volumes import encrypt_reading


class Feed(Protocol):
    def reading(self, cycle: int) -> Metered: ...

    def pending(self, cycle: int) -> bool:
        """Whether the reading may yet arrive."""


class SmartMeter(Agent):
    def __init__(
        self, period: PublicPeriod, account: SigningKey, store: Store, number: int, feed: Feed
    ) -> None:
        super().__init__(period, account, store)
        self.number = number
        self._feed = feed

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        yield from until("a reading", "its file", lambda: not self._feed.pending(cycle))
        metered = self._feed.reading(cycle)
        readings = [NO_READING]
        if metered.note is not Note.MISSING:
            readings = []
            for point, volume in zip(
                self.period.points.of(self.number), metered.volumes, strict=True
            ):
                if self.period.terms.meters_anchor:
                    readings.append((yield from self._anchor(cycle, point, volume)))
                else:
                    readings.append(self._encrypt(cycle, point, volume))
            post.send(household(self.number), own_volumes_message(metered))
        post.send(GATEWAY, Reading(*readings))
        # With this copy, the referee will not let the gateway call the reading missing.
        post.send(REFEREE, Reading(*readings))

    def _encrypt(self, cycle: int, point: int, volume: int) -> SignedReading:
        return encrypt_reading(self.period, cycle, point, volume, self.account)

    def _anchor(self, cycle: int, point: int, volume: int) -> Steps[SignedReading]:
        """The paper's way: a batch of one, whose root is its leaf, from the meter's account."""
        name = "reading" if point == self.number else "export reading"
        reading = self.store.once(
            cycle, name, SignedReading, lambda: self._encrypt(cycle, point, volume)
        )
        yield from self.await_trades(cycle)
        leaf = self.period.domain.leaf(cycle, Kind.READING, point, reading.payload)
        try:
            self.writer.anchor_root(cycle, Kind.READING, point, leaf)
        except InputError:
            # The gateway has called it missing. If that was too soon, the referee needs the copy.
            missing = self.period.domain.leaf(cycle, Kind.READING, point, b"")
            if self.ledger.root(cycle, Kind.READING, point) != missing:
                raise
        return reading
