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


def test_the_reasons_of_a_run_are_those_of_its_dispute_files_and_do_not_need_them(show, tmp_path):
    cheats = ["c1:evidence:0", "c2:deviation:1", "p1:collude:2", "*:total:3"]
    outcome = bill(community_in(), tmp_path, cheats=cheats)
    given = set()
    for verdict in outcome.verdicts:
        dispute = json.loads((tmp_path / "disputes" / verdict.file_name).read_text())
        right = dispute["result"]["ciphertext"]
        true = [WRONG for claim in dispute["claims"] if claim["ciphertext"] != right]
        true += [ALTERED for _ in dispute["altered"]]
        given |= set(zip(true, (fine.reason for fine in verdict.fines), strict=True))
    assert given == {(WRONG, WRONG), (ALTERED, ALTERED), (WRONG, Reason.EITHER)}

    report = tmp_path / "report.html"
    first = report.read_text("utf-8")
    assert "Household 0: altered evidence" in text(show(first), "#verdicts")
    assert "Altered evidence" in (tmp_path / "statements" / "c1.html").read_text("utf-8")
    shutil.rmtree(tmp_path / "disputes")
    report.unlink()
    bill(community_in(), tmp_path, cheats=cheats)
    assert report.read_text("utf-8") == first
