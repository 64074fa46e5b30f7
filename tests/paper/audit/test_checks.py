"""A failed check is a value with fields, and has one wording."""

import pickle

from pabill.paper.audit.checks import FailedCheckError


def test_a_failed_check_keeps_its_fields_on_its_way_from_a_worker():
    made = FailedCheckError(4, "it adds up", "it does not", 0, "platform", ["one", "two"])
    error = pickle.loads(pickle.dumps(made))
    assert error.headline == "check 4 (it adds up) failed in cycle 0: it does not"
    assert str(error) == f"{error.headline}\none\ntwo"
    assert error.problem.code == "paper.check_failed"
    assert error.problem.facts == {
        "check": 4,
        "title": "it adds up",
        "reason": "it does not",
        "cycle": 0,
        "party": "platform",
        "details": ("one", "two"),
    }


def test_a_failed_check_of_the_whole_period_names_no_cycle():
    error = FailedCheckError(4, "it adds up", "it does not", cycle=None, party=None)
    assert str(error) == "check 4 (it adds up) failed: it does not"
