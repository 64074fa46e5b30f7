"""How the referee rules on the readings that the gateway reports as missing."""

from collections.abc import Collection, Sequence

from pabill.errors import MisbehaviourError
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.gateway import readings_in
from pabill.paper.protocol.messages import AllReadings, GapRuling, Gaps, Reading
from pabill.paper.protocol.parties import GATEWAY, Party, meter, meter_of
from pabill.paper.protocol.post import Post, Steps, Wait
from pabill.paper.record.parts import NO_READING, SignedReading


class GapHearing:
    """Only the referee's own deadline makes a reading missing, whatever the gateway does."""

    def __init__(self, referee: Agent, cycle: int, post: Post) -> None:
        self._referee = referee
        self._period = referee.period
        self._cycle = cycle
        self._post = post
        self._meters = {meter(number) for number in range(self._period.terms.households)}
        self._gaps = post.received(Gaps)
        self._batch = post.received(AllReadings)
        self._copies = post.received(Reading)

    def conduct(self) -> Steps[None]:
        # The deadline runs from the start, beside the gateway's and not after it.
        yield Wait("readings", self._awaited_meters, deadline=True)
        yield Wait("readings", self._awaited_gateway)
        if GATEWAY in self._gaps:
            self._rule_on(self._gaps[GATEWAY].households)

    def _awaited_meters(self) -> Collection[Party]:
        """Those on whose readings it may yet have to rule."""
        if GATEWAY not in self._gaps:
            return () if GATEWAY in self._batch else self._meters - self._copies.keys()
        if GATEWAY in self._batch and self._is_noted():
            return ()  # it ruled before a restart, and the chain takes no second note
        reported = self._meters.intersection(map(meter, self._gaps[GATEWAY].households))
        return reported - self._copies.keys()

    def _awaited_gateway(self) -> Collection[Party]:
        return () if GATEWAY in self._gaps or GATEWAY in self._batch else (GATEWAY,)

    def _rule_on(self, gaps: Sequence[int]) -> None:
        cycle, owners = self._cycle, self._period.points.owners
        if not self._meters.issuperset(map(meter, gaps)):
            raise MisbehaviourError(GATEWAY, "reported a gap for no household", cycle)
        copies = self._referee.store.once(
            cycle, "gaps", dict[int, SignedReading], lambda: self._copies_for(gaps)
        )
        found = {point: copy for point, copy in copies.items() if copy != NO_READING}
        if missing := {owners[point] for point in copies.keys() - found.keys()}:
            self._referee.writer.note_absent(cycle, Kind.READING, missing)
        self._post.send(GATEWAY, GapRuling(found))

    def _copies_for(self, gaps: Sequence[int]) -> dict[int, SignedReading]:
        copies = readings_in(self._copies, self._period, self._cycle, gaps)
        missing = [point for point, copy in copies.items() if copy == NO_READING]
        if missing and not self._is_noted():
            for point in missing:
                self._require_unanchored(point)
        return copies

    def _require_unanchored(self, point: int) -> None:
        """A meter whose reading is late gives up once it sees the readings anchored."""
        period = self._period
        if not period.ledger.root(self._cycle, Kind.READING, point // period.terms.batch_size):
            return
        number, what = period.points.owners[point], period.describe(Kind.READING, point)
        reason = f"anchored {what} before the referee had ruled on it"
        if not period.terms.meters_anchor:
            raise MisbehaviourError(GATEWAY, reason, self._cycle)
        if self._copies.get(meter(number)) in (None, Reading(NO_READING)):
            # Either may write there, and the contract does not keep which did.
            raise MisbehaviourError(f"gateway or the {meter_of(number)}", reason, self._cycle)
        reason = f"anchored {what}, and sent one that is not valid"
        raise MisbehaviourError(meter_of(number), reason, self._cycle)

    def _is_noted(self) -> bool:
        return self._period.ledger.absence_hash(self._cycle, Kind.READING) is not None
