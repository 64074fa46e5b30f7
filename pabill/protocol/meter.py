"""A smart meter: encrypts and signs its own reading."""

from typing import Protocol

from pabill.crypto.signing import SigningKey
from pabill.ledger.domain import Kind
from pabill.protocol.agent import Agent, Store
from pabill.protocol.messages import Reading
from pabill.protocol.parties import GATEWAY, REFEREE
from pabill.protocol.post import Post, Steps, until
from pabill.record.parts import NO_READING, SignedReading
from pabill.record.period import PublicPeriod


class Feed(Protocol):
    def volume(self, cycle: int) -> int | None:
        """Wh in the household's own direction, or None for no reading."""

    def pending(self, cycle: int) -> bool:
        """Whether the reading may yet arrive."""


class Meter(Agent):
    def __init__(
        self, period: PublicPeriod, account: SigningKey, store: Store, number: int, feed: Feed
    ) -> None:
        super().__init__(period, account, store)
        self.number, self._feed = number, feed

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        yield from until("a reading", "its file", lambda: not self._feed.pending(cycle))
        volume = self._feed.volume(cycle)
        if volume is None:
            reading = NO_READING
        elif self.period.terms.batch_size > 1:
            reading = self._seal(cycle, volume)
        else:
            reading = yield from self._anchor(cycle, volume)
        post.send(GATEWAY, Reading(reading))
        # With this copy, the referee will not let the gateway call the reading missing.
        post.send(REFEREE, Reading(reading))

    def _seal(self, cycle: int, volume: int) -> SignedReading:
        key, domain = self.period.key, self.period.domain
        payload = key.to_bytes(key.encrypt(volume))
        leaf = domain.leaf(cycle, Kind.READING, self.number, payload)
        return SignedReading(payload, self.account.sign(domain.claim(Kind.READING, leaf)))

    def _anchor(self, cycle: int, volume: int) -> Steps[SignedReading]:
        """The paper's way: a batch of one, whose root is its leaf, from the meter's account."""
        reading = self.store.once(
            cycle, "reading", SignedReading, lambda: self._seal(cycle, volume)
        )
        yield from self.await_trades(cycle)
        leaf = self.period.domain.leaf(cycle, Kind.READING, self.number, reading.payload)
        self.writer.anchor_root(cycle, Kind.READING, self.number, leaf)
        return reading
