"""Only the referee's own deadline makes a reading missing, and a fault is laid where it shows."""

from dataclasses import replace
from functools import partial

import pytest

from pabill import InputError, audit_period
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.gaps import GapHearing
from pabill.paper.protocol.gateway import Gateway
from pabill.paper.protocol.messages import Gaps, Reading
from pabill.paper.protocol.meter import SmartMeter
from pabill.paper.protocol.post import until
from pabill.paper.protocol.referee import Referee
from pabill.paper.record.parts import NO_READING, SignedReading
from pabill.paper.runtime import round as rounds
from tests.paper.audit.samples import load
from tests.paper.protocol.parties import writing
from tests.paper.protocol.test_dishonest_parties import FeigningGap, first_audit_failure
from tests.paper.protocol.test_lone_parties import COMMUNITY, in_both_modes, objection, play
from tests.runs import altering_mail, amounts_in_the_clear, amounts_of, period_in

VICTIM = 3


class Late(SmartMeter):
    """The victim's reading comes after all that the others can do at once, but in time."""

    def settle_cycle(self, cycle, post):
        for _ in range(12 if self.number == VICTIM else 0):
            yield from until("a reading", "its file", iter([False, False, True]).__next__)
        yield from super().settle_cycle(cycle, post)


class Silent(SmartMeter):
    def settle_cycle(self, cycle, post):
        return iter(()) if self.number == VICTIM else super().settle_cycle(cycle, post)


class Hasty(Gateway):
    """Reports the victim's reading as missing, and goes on without a ruling."""

    def gather(self, cycle, post):
        mail = post.received(Reading)
        yield from until("the others", "itself", lambda: len(mail) >= len(COMMUNITY.members) - 1)
        post.send("referee", Gaps([VICTIM]))
        return [
            NO_READING if number == VICTIM else mail[f"meter-{number}"].reading
            for number in range(len(COMMUNITY.members))
        ]


def absences_in(folder):
    with period_in(folder) as period:
        return period.ledger.absences


# The gateway alone


@in_both_modes
@pytest.mark.parametrize("anchor", ["day", "batch", "each"])
def test_gaps_sent_with_the_batch_do_not_cut_the_referees_deadline(tmp_path, keys, anchor):
    said = objection(tmp_path, keys, anchor=anchor, gateway=Hasty, meter=Late)
    assert "the gateway dropped other readings than the referee noted" in said
    assert absences_in(tmp_path) == []
    assert first_audit_failure(tmp_path) == (5, 0, "gateway")


@in_both_modes
def test_an_early_anchor_at_which_a_meter_gives_up_gets_no_note(tmp_path, keys):
    said = objection(tmp_path, keys, gateway=Hasty, meter=Silent)
    assert "the gateway anchored household 3's reading before the referee had ruled" in said
    assert absences_in(tmp_path) == []


def test_a_gap_that_the_referees_copy_fills_waits_for_no_other_meter(tmp_path, monkeypatch):
    def to_the_gateway_alone(meter, recipient, message):
        return Gaps([]) if (meter.number, recipient) == (0, "referee") else message

    monkeypatch.setattr(rounds, "expire", lambda *_: pytest.fail("a deadline ran out"))
    meter = altering_mail(SmartMeter, to_the_gateway_alone)

    class Feigning(FeigningGap):
        def gather(self, cycle, post):
            post.collect = lambda *_: (yield from ()) or post.received(Reading)
            return super().gather(cycle, post)

    outcome = play(tmp_path, "single", meter=meter, gateway=Feigning)
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


def test_a_referee_that_starts_again_does_not_sit_out_a_deadline_twice(tmp_path):
    class Restarting(Referee):
        def _admit_readings(self, book, post):
            yield from super()._admit_readings(book, post)
            again = GapHearing(self, book.cycle, post).conduct()
            assert [wait.awaited() for wait in again] == [(), ()]

    outcome = play(tmp_path, "single", referee=Restarting, meter=Silent)
    assert outcome.missed_readings == {VICTIM: [0, 1]}


def test_a_meter_that_anchors_too_late_goes_on(tmp_path):
    class TooLate(SmartMeter):
        def settle_cycle(self, cycle, post):
            if self.number == VICTIM:
                taken = partial(self.ledger.root, cycle, Kind.READING, VICTIM)
                yield from until("a reading", "its file", taken)
            yield from super().settle_cycle(cycle, post)

    outcome = play(tmp_path, "single", anchor="each", meter=TooLate)
    assert outcome.missed_readings == {VICTIM: [0, 1]}
    assert audit_period(tmp_path, jobs=1).passed


# The referee's notes


class NotingAfterwards(Referee):
    def __init__(self, *arguments, step):
        super().__init__(*arguments)
        self._step = step

    def _settle(self, book, post, step):
        if step is self._step and book.cycle == 0:
            self.writer.note_absent(0, Kind.READING, [VICTIM])
        return super()._settle(book, post, step)


@in_both_modes
def test_an_absence_noted_after_the_referee_went_on_is_laid_to_the_referee(tmp_path, keys):
    outcome = play(tmp_path, keys, referee=partial(NotingAfterwards, step=Kind.STATEMENT))
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)
    assert load(tmp_path / "receipts" / "c3.json")["estimated_cycles"] == [0]
    assert first_audit_failure(tmp_path) == (5, 0, "referee")


def test_the_supplier_cannot_tell_who_set_a_note_against_the_readings(tmp_path):
    said = objection(tmp_path, "split", referee=partial(NotingAfterwards, step=Kind.DEVIATION))
    assert "the gateway or the referee had a reading noted as missing, though it is" in said
    assert first_audit_failure(tmp_path) == (5, 0, "referee")


def test_the_referee_can_tell_that_the_gateway_passed_over_its_ruling(tmp_path):
    class Disregarding(FeigningGap):
        def gather(self, cycle, post):
            kept = post.received(Reading)["meter-3"].reading
            readings = yield from super().gather(cycle, post)
            return [*readings[:VICTIM], kept, *readings[VICTIM + 1 :]]

    def no_copy(meter, recipient, message):
        return Reading(NO_READING) if (meter.number, recipient) == (VICTIM, "referee") else message

    meter = altering_mail(SmartMeter, no_copy)
    said = objection(tmp_path, "single", gateway=Disregarding, meter=meter)
    assert "the gateway had a reading noted as missing, though it is anchored" in said
    assert first_audit_failure(tmp_path) == (5, 0, "gateway or the referee")


@in_both_modes
def test_the_gateway_drops_nothing_on_a_ruling_that_the_chain_does_not_show(tmp_path, keys):
    referee = writing(Referee, note_absent=lambda *_: None)
    objection(tmp_path, keys, referee=referee, meter=Silent)
    with period_in(tmp_path) as period:
        assert period.ledger.root(0, Kind.READING, 0) is None


# A meter that anchors its own reading


class Junk(SmartMeter):
    def _encrypt(self, cycle, point, volume):
        if point != VICTIM:
            return super()._encrypt(cycle, point, volume)
        domain = self.period.domain
        leaf = domain.leaf(cycle, Kind.READING, point, b"junk")
        return SignedReading(b"junk", self.account.sign(domain.claim(Kind.READING, leaf)))


def anchoring_another_leaf(write, cycle, kind, index, root):
    write(cycle, kind, index, b"\1" * 32 if index == VICTIM else root)


@in_both_modes
@pytest.mark.parametrize(
    "meter",
    [Junk, writing(SmartMeter, anchor_root=anchoring_another_leaf)],
    ids=["sends it too", "sends a true reading"],
)
def test_junk_that_a_meter_anchors_is_laid_to_that_meter(tmp_path, keys, meter):
    said = objection(tmp_path, keys, anchor="each", meter=meter)
    assert said.startswith("cycle 0: the meter of household 3 anchored")
    check, cycle, suspects = first_audit_failure(tmp_path)
    assert (check, cycle) == (3, 0)
    assert suspects.endswith("gateway, a meter or the referee")


def test_the_chain_does_not_show_who_took_a_silent_meters_place(tmp_path):
    class Mute(Junk):
        def begin(self, task, post):
            if self.number == VICTIM:
                post.send = lambda *_: None
            return super().begin(task, post)

    said = objection(tmp_path, "single", anchor="each", meter=Mute)
    assert "the gateway or the meter of household 3 anchored household 3's reading before" in said
    assert absences_in(tmp_path) == []


def test_the_gateway_anchors_a_true_reading_that_its_meter_only_sent(tmp_path):
    meter = writing(SmartMeter, anchor_root=lambda *_: None)
    outcome = play(tmp_path, "single", anchor="each", meter=meter)
    assert amounts_of(outcome) == amounts_in_the_clear(COMMUNITY)


def test_nobody_is_accused_when_readings_that_meters_anchored_lack_their_quorum(tmp_path):
    members = [replace(m, gaps=frozenset([0])) for m in COMMUNITY.members[:2]]
    community = replace(COMMUNITY, members=[*members, *COMMUNITY.members[2:]])
    with pytest.raises(InputError, match=r"too few readings .* --anchor"):
        play(tmp_path, "split", community, anchor="each")
