"""With fewer spans than cores, several workers share a span, and the bills are the same."""

import os
from functools import partial

import pytest

from pabill import audit_period
from pabill.errors import MisbehaviourError, PABillError
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.referee import Referee
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.local import teams
from pabill.paper.runtime.local.parties import LocalParties
from tests.runs import amounts_in_the_clear, amounts_of, bill, quick


@pytest.fixture
def any_span_is_worth_a_team(monkeypatch):
    monkeypatch.setattr(teams, "WORK_WORTH_A_PROCESS", 1)


def note_the_process(folder, sender, recipient, message):
    if getattr(message, "kind", None) is Kind.DEVIATION:
        (folder / f"{os.getpid()}").touch()


@pytest.mark.parametrize(
    ("cores", "spans", "cycles", "households", "hosts"),
    [
        (2, 1, 24, 500, 2),
        (2, 1, 1, 5000, 2),
        (8, 3, 24, 500, 3),
        (64, 1, 24, 500, 12),
        (64, 1, 2880, 2, 2),
        (1, 1, 24, 500, 1),
        (2, 2, 24, 500, 1),
        (2, 1, 24, 20, 1),
        (2, 0, 24, 500, 1),
    ],
)
def test_a_team_has_as_many_hosts_as_cores_and_work(cores, spans, cycles, households, hosts):
    assert teams.hosts_for(cores, [range(cycles)] * spans, households) == hosts


@pytest.mark.parametrize(
    ("options", "cycles", "jobs", "processes"),
    [
        (quick(keys="split"), 1, 2, 3),
        (quick(check="zero-test", anchor="each"), 2, 3, 6),
        (quick(), 7, 2, 3),
    ],
)
@pytest.mark.usefixtures("any_span_is_worth_a_team")
def test_a_team_bills_fines_and_notes_as_one_process_does(
    tmp_path, options, cycles, jobs, processes
):
    community, seen = made_up_community(3, 3, cycles, seed=4), tmp_path / "processes"
    seen.mkdir()
    cheats = ["home-02:evidence:0", f"home-05:silent:{cycles - 1}"]
    settings = {"options": options, "cheats": cheats}
    observer = partial(note_the_process, seen)
    outcome = bill(community, tmp_path / "run", jobs=jobs, observer=observer, **settings)
    assert len(list(seen.iterdir())) == processes
    assert amounts_of(outcome) == amounts_in_the_clear(community)
    assert [(verdict.cycle, verdict.offenders) for verdict in outcome.verdicts] == [(0, (1, 1))]
    assert outcome.absences == {4: [cycles - 1]}
    assert audit_period(tmp_path / "run", jobs=1).passed


class Withholding(Referee):
    def send_to_households(self, post, batches):
        if batches.kind is not Kind.STATEMENT:
            super().send_to_households(post, batches)


class Crashing(Household):
    def claim(self, sheet, step, values):
        if (self.number, step) == (1, Kind.STATEMENT):
            os._exit(9)
        super().claim(sheet, step, values)


@pytest.mark.usefixtures("any_span_is_worth_a_team")
def test_a_wait_with_no_end_is_laid_to_the_right_party(tmp_path):
    community, agents = made_up_community(2, 2, 3, seed=4), AgentTypes(referee=Withholding)
    with pytest.raises(MisbehaviourError, match="cycle 0: the referee left household 0 waiting"):
        bill(community, tmp_path, jobs=2, agent_types=agents)


@pytest.mark.usefixtures("any_span_is_worth_a_team")
@pytest.mark.slow
def test_a_run_goes_on_after_a_worker_died_and_after_all_had_saved(tmp_path, monkeypatch):
    community, finish = made_up_community(2, 2, 3, seed=4), LocalParties.finish
    with pytest.raises(PABillError, match="a worker process was stopped"):
        bill(community, tmp_path, jobs=2, agent_types=AgentTypes(household=Crashing))

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(LocalParties, "finish", interrupted)
    with pytest.raises(KeyboardInterrupt):
        bill(community, tmp_path, jobs=2)
    monkeypatch.setattr(LocalParties, "finish", finish)
    outcome = bill(community, tmp_path, jobs=3)
    assert (amounts_of(outcome), outcome.verdicts) == (amounts_in_the_clear(community), [])
    assert audit_period(tmp_path, jobs=1).passed
