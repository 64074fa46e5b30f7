"""Each step is anchored once a day, unless a flag or the size of the community says otherwise."""

import json

import pytest

from pabill import audit_period
from pabill.billing.community import Calendar, Role
from pabill.inputs.made_up.homes import made_up_community
from pabill.paper.runtime.terms import APPOINTED, terms_for
from tests.runs import amounts_in_the_clear, amounts_of, bill, quick


@pytest.mark.parametrize(
    ("seconds", "households", "span"),
    [
        (3600, 1, 1),
        (3600, 2, 24),
        (3600, 5000, 24),
        (900, 500, 96),
        (900, 5000, 24),
        (3600, 9000, 12),
        (3600, 130_000, 1),
    ],
)
def test_a_span_is_a_day_or_the_longest_part_of_one_that_fits(seconds, households, span):
    roles, accounts = [Role.CONSUMER] * households, dict.fromkeys(APPOINTED, b"")
    terms = terms_for(Calendar(0, seconds, 720), roles, quick(anchor="day"), accounts)
    assert terms.span_cycles == span


@pytest.mark.parametrize(("anchor", "cycles", "spans"), [(None, 50, 3), ("batch", 3, 3)])
def test_a_period_takes_six_transactions_for_each_span(tmp_path, anchor, cycles, spans):
    community = made_up_community(2, 2, cycles, seed=4)
    cheat = f"home-02:statement:{cycles - 1}"
    outcome = bill(community, tmp_path, options=quick(anchor=anchor), cheats=[cheat], jobs=2)
    assert amounts_of(outcome) == amounts_in_the_clear(community)
    assert [(verdict.cycle, verdict.offenders) for verdict in outcome.verdicts] == [
        (cycles - 1, (1,))
    ]
    assert outcome.transactions == 5 + 6 * spans + 1 + 3
    assert json.loads((tmp_path / "summary.json").read_text())["anchor"] == (anchor or "day")
    assert audit_period(tmp_path, jobs=1).passed
