import pytest

from pabill.paper.contract.structs import Phase
from tests.paper.contract.periods import HOUR, START, Play, Write, refusal, terms_with


def correcting(period, **changes):
    return {"correction": True, "corrects": period, **changes}


def opening(play, **changes):
    return refusal(play.contract.write, play.operator, "openPeriod", terms_with(**changes))


@pytest.fixture
def closed(contract):
    play = Play(contract)
    play.send(*play.all_writes())
    return play


def test_a_correction_replaces_its_period_only_by_closing_and_changes_nothing_else(closed):
    before = closed.ledger.state(), closed.ledger.closing(), closed.ledger.cycle(0)
    correction = Play(closed.contract, **correcting(0))
    *writes, close = correction.all_writes()
    correction.send(*writes)
    assert closed.ledger.state().replaced_by == 0

    correction.send(close)
    state = closed.ledger.state()
    assert (state.replaced_by, state.phase) == (1, Phase.CLOSED)
    assert (
        state._replace(replaced_by=0),
        closed.ledger.closing(),
        closed.ledger.cycle(0),
    ) == before


def test_only_the_latest_correction_can_be_corrected_and_the_dates_stay_taken(closed):
    first = Play(closed.contract, **correcting(0))
    first.send(*first.all_writes())
    assert opening(closed, **correcting(0, penalty_cents=7)) == "NotCorrectable"
    assert opening(closed, penalty_cents=7) == "Overlaps"
    assert opening(closed, **correcting(1)) is None


def test_one_correction_is_open_at_a_time_and_an_abandoned_one_replaces_nothing(closed):
    first = Play(closed.contract, **correcting(0))
    assert opening(closed, **correcting(0, penalty_cents=7)) == "Overlaps"
    first.send(Write("operator", "abandon", ()))
    assert closed.ledger.state().replaced_by == 0
    assert opening(closed, **correcting(0, penalty_cents=7)) is None


@pytest.mark.parametrize(
    "changes", [{"start": START + HOUR}, {"cycles": 2}, {"cycle_seconds": HOUR // 2}], ids=str
)
def test_a_correction_has_the_same_cycles(closed, changes):
    assert opening(closed, **correcting(0, **changes)) == "NotCorrectable"


def test_only_a_closed_period_can_be_corrected(contract):
    play = Play(contract)
    assert [opening(play, **correcting(period)) for period in (0, 1)] == ["NotCorrectable"] * 2
    play.send(Write("operator", "abandon", ()))
    assert opening(play, **correcting(0)) == "NotCorrectable"


def test_a_period_that_is_no_correction_names_none(closed):
    assert opening(closed, start=0, corrects=1) == "OutOfRange"
