"""The meter gateway: batches the meters' signed readings on to the chain."""

from collections.abc import Mapping

from pabill.errors import MisbehaviourError
from pabill.ledger.domain import Kind
from pabill.protocol.agent import Agent
from pabill.protocol.messages import AllReadings, GapRuling, Gaps, Reading
from pabill.protocol.parties import REFEREE, Party, meter
from pabill.protocol.post import Post, Steps
from pabill.record.book import genuine_reading
from pabill.record.parts import NO_READING, Readings, SignedReading
from pabill.record.period import PublicPeriod


class Gateway(Agent):
    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        yield from self.await_trades(cycle)
        readings = yield from self.gather(cycle, post)
        batches = self.ledger.batches(cycle, Kind.READING, [each.payload for each in readings])
        meters_anchor = self.period.terms.batch_size == 1
        for index, root in enumerate(batches.roots):
            if not meters_anchor or readings[index] == NO_READING:
                self.writer.anchor_root(cycle, Kind.READING, index, root)
        post.send(REFEREE, AllReadings(Readings(readings)))
        self.send_to_households(post, batches)

    def gather(self, cycle: int, post: Post) -> Steps[list[SignedReading]]:
        numbers = range(self.period.terms.households)
        mail = yield from post.collect("readings", map(meter, numbers), Reading)
        readings = self.store.once(
            cycle,
            "readings",
            list[SignedReading],
            lambda: [reading_in(mail, self.period, cycle, number) for number in numbers],
        )
        if gaps := [number for number in numbers if readings[number] == NO_READING]:
            post.send(REFEREE, Gaps(gaps))
            ruling = yield from post.receive("a ruling on gaps", REFEREE, GapRuling)
            for number, reading in ruling.found.items():
                if (
                    number not in gaps
                    or genuine_reading(self.period, cycle, number, reading) is None
                ):
                    raise MisbehaviourError(REFEREE, "made up a meter's reading", cycle)
                readings[number] = reading
        return readings


def reading_in(
    mail: Mapping[Party, Reading], period: PublicPeriod, cycle: int, number: int
) -> SignedReading:
    """What a meter sent, if that is a reading at all."""
    sent = mail.get(meter(number))
    genuine = sent is not None and genuine_reading(period, cycle, number, sent.reading) is not None
    return sent.reading if sent and genuine else NO_READING
