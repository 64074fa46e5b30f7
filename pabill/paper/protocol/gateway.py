"""The meter gateway: batches the meters' signed readings on to the chain."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import NoReturn

from pabill.errors import InputError, MisbehaviourError
from pabill.paper.contract.batches import Batches, join
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.key_modes import key_mode_of
from pabill.paper.protocol.messages import AllReadings, GapRuling, Gaps, Reading
from pabill.paper.protocol.parties import REFEREE, Party, meter, meter_of
from pabill.paper.protocol.post import Post, Steps, Wait, until
from pabill.paper.record.parts import NO_READING, Readings, SignedReading
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.volumes import counted_payloads, genuine_readings, silent_in
from pabill.problems import Place, Problem


class Gateway(Agent):
    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        yield from self.await_trades(cycle)
        readings = Readings((yield from self.gather(cycle, post)))
        batches = self.ledger.batches(cycle, Kind.READING, counted_payloads(self.period, readings))
        if self.period.terms.meters_anchor:
            yield from self._complete_the_meters_anchors(batches, readings)
        else:
            yield from self.spans.together(cycle, Kind.READING, batches, self._anchor)
        key_mode_of(self.period).send_to_overseers(post, AllReadings(readings))
        self.send_to_households(post, batches)

    def _anchor(self, span: Sequence[Batches]) -> None:
        join(span)
        self.writer.anchor(span[0])

    def _complete_the_meters_anchors(self, batches: Batches, readings: Readings) -> Steps[None]:
        """Where each meter anchors its own reading, the gateway fills the places left empty."""
        cycle, owners = batches.cycle, self.period.points.owners
        anchored = partial(self.ledger.root, cycle, Kind.READING)
        read = [point for point, payload in enumerate(batches.payloads) if payload]

        def unanchored() -> set[Party]:
            return {meter(owners[point]) for point in read if not anchored(point)}

        yield Wait("anchored readings", unanchored, deadline=True, polled=True)
        for point, leaf in enumerate(batches.roots):
            if (taken := anchored(point)) is None:
                self.writer.anchor_root(cycle, Kind.READING, point, leaf)
            elif taken != leaf:
                self._refuse_anchor(cycle, point, taken, readings.readings[point])

    def _refuse_anchor(self, cycle: int, point: int, leaf: bytes, sent: SignedReading) -> NoReturn:
        """The gateway did not write it, and only the meter could."""
        period = self.period
        if leaf == period.domain.leaf(cycle, Kind.READING, point, sent.payload):
            place = Place(option="anchor")
            raise InputError(Problem("paper.anchored_without_quorum", place, cycle=cycle))
        reason = f"anchored another value as {period.describe(Kind.READING, point)} than it sent"
        raise MisbehaviourError(meter_of(period.points.owners[point]), reason, cycle)

    def gather(self, cycle: int, post: Post) -> Steps[list[SignedReading]]:
        """A reading for each point."""
        period = self.period
        numbers = range(self.period.terms.households)
        mail = yield from post.collect("readings", map(meter, numbers), Reading)
        readings = self.store.once(
            cycle,
            "readings",
            list[SignedReading],
            lambda: [each for _, each in sorted(readings_in(mail, period, cycle, numbers).items())],
        )
        if gaps := [number for number in numbers if readings[number] == NO_READING]:
            post.send(REFEREE, Gaps(gaps))
            ruling = yield from post.receive("a ruling on gaps", REFEREE, GapRuling)
            lacking = {point for number in gaps for point in period.points.of(number)}
            asked_for = {point: each for point, each in ruling.found.items() if point in lacking}
            if len(genuine_readings(period, cycle, asked_for)) != len(ruling.found):
                raise MisbehaviourError(REFEREE, "made up a meter's reading", cycle)
            for point, reading in ruling.found.items():
                readings[point] = reading
            silent = silent_in(period, Readings(readings))
            if any(period.points.owners[point] in silent for point in ruling.found):
                raise MisbehaviourError(REFEREE, "restored only one of a meter's readings", cycle)
            # Without the note on the chain, the gateway would answer for the missing readings.
            is_noted = partial(period.noted_absent, cycle, Kind.READING, silent)
            yield from until("its note of the missing readings", REFEREE, is_noted)
        return readings


def readings_in(
    mail: Mapping[Party, Reading], period: PublicPeriod, cycle: int, households: Iterable[int]
) -> dict[int, SignedReading]:
    """By point, what these households' meters sent. One false reading voids a meter's other."""
    readings: dict[int, SignedReading] = {}
    for number in households:
        sent = mail.get(meter(number), Reading(NO_READING))
        readings.update(zip(period.points.of(number), (sent.reading, sent.export), strict=False))
    owners = period.points.owners
    false = {owners[point] for point in readings.keys() - genuine_readings(period, cycle, readings)}
    return {
        point: NO_READING if owners[point] in false else each for point, each in readings.items()
    }
