"""A fine's reason comes from the chain alone, and is never a guess."""

import json
import shutil
from collections import defaultdict
from itertools import combinations, product

from pabill.billing.outcome import Reason, Verdict
from tests.reports.reading import text
from tests.runs import bill, community_in

WRONG, ALTERED = Reason.WRONG_VALUE, Reason.ALTERED_EVIDENCE


def reasons_of(offenders, appointed):
    return [fine.reason for fine in Verdict(0, "total", 0, offenders, "", appointed).fines]


def test_a_reason_is_named_exactly_when_no_other_would_give_the_same_verdict():
    appointed = (7, 2, 5)
    groups = [group for size in range(4) for group in combinations(appointed, size)]
    truths = defaultdict(list)
    for wrong, altered in product(filter(None, groups), groups):
        truths[wrong + altered].append([WRONG] * len(wrong) + [ALTERED] * len(altered))
    for offenders, possible in truths.items():
        by_place = map(set, zip(*possible, strict=True))
        known = [each.pop() if len(each) == 1 else Reason.EITHER for each in by_place]
        assert reasons_of(offenders, appointed) == known


def test_an_order_that_no_honest_referee_gives_shows_no_reason():
    assert reasons_of([5, 2, 7], appointed=[7, 2, 5]) == [Reason.EITHER] * 3
    assert reasons_of([9], appointed=[7, 2, 5]) == [Reason.EITHER]


def test_the_reasons_of_a_run_are_those_of_its_dispute_files(show, tmp_path):
    cheats = ["c1:evidence:0", "c2:deviation:1", "p1:collude:2", "*:total:3"]

    def given_reasons():
        verdicts = bill(community_in(), tmp_path, cheats=cheats).verdicts
        return [fine.reason for verdict in verdicts for fine in verdict.fines]

    given, true = given_reasons(), []
    files = sorted((tmp_path / "disputes").iterdir())
    for path in files:
        dispute = json.loads(path.read_text())
        right = dispute["result"]["ciphertext"]
        true += [WRONG for claim in dispute["claims"] if claim["ciphertext"] != right]
        true += [ALTERED for _ in dispute["altered"]]
    assert given == true
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Household 0: altered evidence" in text(show(report), "#verdicts")
    assert "Altered evidence" in (tmp_path / "statements" / "c1.html").read_text("utf-8")

    # With another verdict's file in its place, or none, only the order on the chain is left.
    for path in files[1:]:
        shutil.copy(files[0], path)
    from_the_order = given_reasons()
    pairs = set(zip(true, from_the_order, strict=True))
    assert pairs == {(WRONG, WRONG), (ALTERED, ALTERED), (WRONG, Reason.EITHER)}
    shutil.rmtree(tmp_path / "disputes")
    assert given_reasons() == from_the_order
