"""The operator alone names a correction's parties, so verifiers say when they are others."""

import re

import pytest

from pabill import ChainLocation, verify_file
from tests.paper.audit.samples import corrected_twice

BOTH = "referee and supplier"


@pytest.mark.parametrize(
    ("kept", "expected"),
    [
        (("referee", "supplier"), [[(1, 0, BOTH)], [(1, 0, BOTH)], [(2, 0, BOTH)]]),
        (("referee",), [[(1, 0, BOTH)], [(1, 0, BOTH), (2, 1, "supplier")], [(2, 1, "supplier")]]),
    ],
)
def test_old_and_new_receipts_name_the_parties_that_changed(tmp_path, kept, expected):
    chain = corrected_twice(tmp_path, ChainLocation(folder=tmp_path / "chain"), kept)
    for period, remarks in enumerate(expected):
        said = " ".join(verify_file(tmp_path / f"{period}/receipts/c1.json", chain).findings)
        found = re.findall(r"Period (\d) corrects period (\d) with another (.*?),", said)
        assert [(int(new), int(old), parties) for new, old, parties in found] == remarks
        assert "An honest run on one machine also makes new keys" in said
