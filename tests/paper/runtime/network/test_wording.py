"""What a party says of its terms and its roster, as values and as text."""

import pytest

from pabill import InputError, Options
from pabill.billing.community import Calendar, Role
from pabill.paper.runtime.network.acceptance import require_acceptable, terms_notice
from pabill.paper.runtime.network.cards import enrol
from pabill.paper.runtime.network.roster import Directory, PartyName, with_default_keys
from pabill.paper.runtime.terms import APPOINTED, terms_for
from pabill.problems import Place, Problem
from tests.runs import quick

CALENDAR = Calendar(0, 3600, 24)
ACCOUNTS = dict.fromkeys(APPOINTED, bytes(20))


def test_the_notice_gives_every_term_of_a_correction():
    options = quick(rule="shared", shared_only=True, keys="split", quorum=2, currency="EUR")
    terms = terms_for(CALENDAR, [Role.CONSUMER], options, ACCOUNTS, corrects=0)
    assert str(terms_notice(1, terms, CALENDAR)).splitlines() == [
        "Period 1 runs from 1970-01-01 00:00 to 1970-01-02 00:00 UTC, for 1 household, and "
        "corrects period 0.",
        "Its terms: --rule shared --shared-only --keys split --key-bits 512 --quorum 2 "
        "--check bytes --anchor batch --penalty 1.00 --currency EUR",
    ]


def test_terms_that_are_not_accepted_name_the_option():
    terms = terms_for(CALENDAR, [Role.CONSUMER], Options(keys="single"), ACCOUNTS)
    with pytest.raises(InputError) as caught:
        require_acceptable(terms, {"keys": "split"}, test_key=False)
    assert caught.value.problem == Problem(
        "network.terms_not_accepted", Place(option="keys"), offered="single", wanted="split"
    )


def test_falling_back_to_a_single_key_needs_consent():
    warnings = []
    assert with_default_keys(quick(check="zero-test"), None, None, warnings.append).keys == "single"
    assert [(each.code, each.needs_consent) for each in warnings] == [("network.single_key", True)]


def test_missing_cards_are_listed(tmp_path):
    cards = [enrol(tmp_path / kind, kind) for kind in APPOINTED if kind != "gateway"]
    cards.append(enrol(tmp_path / "home", "household", [("ann", Role.CONSUMER)]))
    with pytest.raises(InputError) as caught:
        Directory(cards)
    parties = [PartyName("gateway"), PartyName("meter", "ann")]
    assert caught.value.problem == Problem("network.cards_missing", parties=parties)
    assert str(caught.value) == "there is no card for the gateway, the meter of 'ann'"


@pytest.mark.parametrize(("late", "more"), [(5, ""), (1205, " and 1200 more")])
def test_only_five_of_the_late_are_named(late, more):
    names = [PartyName("meter", "a"), *(PartyName("household", "b") for _ in range(late - 1))]
    problem = Problem(
        "network.deadline_passed",
        task=Problem("network.task", cycle=0),
        awaited="readings",
        parties=Problem("network.parties", names=names),
    )
    listed = "the meter of a, b, b, b, b"
    assert str(problem) == f"cycle 0: going on without the readings of {listed}{more}"
