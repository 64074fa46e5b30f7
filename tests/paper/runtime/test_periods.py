"""Several periods on one deployment."""

import pytest

from pabill import ChainLocation, InputError, audit_period, deploy_contract, verify_file
from pabill.inputs.made_up.homes import made_up_community
from pabill.ledger.location import reading_contract
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.reader import LedgerReader
from tests.runs import amounts_in_the_clear, amounts_of, bill, community_in


@pytest.fixture(params=["embedded", "anvil"])
def deployed(request, tmp_path):
    if request.param == "embedded":
        return ChainLocation(folder=tmp_path / "chain")
    url = request.getfixturevalue("anvil_node").url
    return ChainLocation(rpc=url, contract=deploy_contract(ChainLocation(rpc=url)).contract)


def test_each_has_its_own_key_seed_and_roster_and_the_old_files_still_verify(tmp_path, deployed):
    later = made_up_community(2, 4, cycles=2, seed=5)
    bill(community_in(), tmp_path / "first", location=deployed, cheats=["p1:statement:2"])
    outcome = bill(later, tmp_path / "second", location=deployed)
    assert (outcome.period, amounts_of(outcome)) == (1, amounts_in_the_clear(later))

    with reading_contract(PaperContract, deployed) as contract:
        first, second = (LedgerReader(contract, period) for period in (0, 1))
        assert all(
            one != other for one, other in zip(first.keys()[:4], second.keys()[:4], strict=True)
        )
        assert not set(first.roster()) & set(second.roster())
    for path in ("first/receipts/p1.json", "first/disputes/0002-statement-3.json"):
        assert verify_file(tmp_path / path, deployed).findings
    assert all(audit_period(tmp_path / run, deployed, jobs=1).passed for run in ("first", "second"))


def test_dates_are_billed_once(tmp_path, deployed):
    bill(community_in(), tmp_path / "first", location=deployed)
    overlapping = community_in(start="2026-06-01T15:00Z")
    with pytest.raises(InputError, match=r"overlap period 0 .* already billed"):
        bill(overlapping, tmp_path / "second", location=deployed)
    assert not (tmp_path / "second" / "run.json").exists()
