"""What the verifiers say of a period beside its checks, and of one that is odd but sound."""

import json
from contextlib import closing
from dataclasses import replace

import pytest

from pabill import Options, VerificationError, audit_period, verify_file
from pabill.billing.options import KEYS
from pabill.inputs.community.load import load_community
from pabill.ledger.chain import Chain
from pabill.ledger.location import named_contract, open_node
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.protocol.household import Household
from pabill.paper.protocol.supplier import Supplier
from pabill.paper.record.pending_proofs import PendingProofs
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.runtime.local.run import LocalRun
from pabill.paper.simulation.cheating import agent_types_with
from pabill.paper.simulation.cheats import Cheat
from tests.crypto.roots import cube_root_of_one, key_with_a_cube_root, with_root_times
from tests.paper.audit.samples import Run, bill, inputs_in, load
from tests.paper.record.independent_verifier import Audit, Period


class ReRandomisingHousehold(Household):
    def claim(self, sheet, step, values):
        if self.number == 0 and step is Kind.DEVIATION:
            values[0] = self.period.key.add(values[0], self.period.key.encrypt(0))
        super().claim(sheet, step, values)


class SupplierThatNeverCloses(Supplier):
    def close_period(self, post):
        yield from self.reach(Phase.FINALS)
        raise VerificationError("it walked away")


@pytest.fixture
def new_run(tmp_path):
    return Run(tmp_path / "run", tmp_path / "run" / "chain")


def play(run, agent_types, **terms):
    inputs = inputs_in(run.folder.parent / "inputs", hours=(10, 11))
    LocalRun(
        community=load_community(inputs, print),
        folder=run.folder,
        location=run.chain,
        options=Options(key_bits=512, insecure_test_key=True, **terms),
        agent_types=agent_types,
    ).bill()


def test_claims_that_only_the_zero_test_vouches_for_are_counted(new_run, command):
    play(new_run, AgentTypes(household=ReRandomisingHousehold), check="zero-test")
    status, out, _ = command("audit", new_run.folder, "--jobs", 1)
    assert status == 0
    assert "Only the supplier's zero test vouches for 2 claims." in out
    with new_run.contract() as contract:
        period = Period(contract.read, contract.chain_id, contract.address, 0)
        assert Audit(period, new_run.folder / "referee" / "record").disputes == []


def test_an_unclosed_period_fails_its_audit_but_its_disputes_verify(new_run, pabill):
    def printed_audit():
        return pabill("audit", new_run.folder, "--jobs", 1).out

    def audit_failure():
        (failure,) = audit_period(new_run.folder, jobs=1).failures
        return failure.check, failure.reason

    def last_finding():
        return verify_file(new_run.dispute("0001-deviation-0"), new_run.chain).findings[-1]

    cheating = agent_types_with(frozenset([Cheat(0, "deviation", 1)])).household
    with pytest.raises(VerificationError, match="walked away"):
        play(new_run, AgentTypes(household=cheating, supplier=SupplierThatNeverCloses))
    assert audit_failure() == (14, "the supplier has not closed the period")
    assert audit_period(new_run.folder, jobs=1).seal is None
    assert "Period 0 is open, and only a closed period can pass" in printed_audit()
    assert "signed the right value" in last_finding()

    with closing(open_node(new_run.chain, writable=True)) as node:
        named_contract(PaperContract, new_run.chain, Chain(node)).write(
            node.development_account(), "abandon", 0
        )
    assert audit_failure() == (14, "the operator abandoned the period")
    assert "Period 0 is abandoned, and only a closed period can pass" in printed_audit()
    assert last_finding() == "The period was abandoned, so no receipt carries these fines."


class NegatingRoots(Supplier):
    def decrypt(self, values):
        key = self.secret_key.public
        return [with_root_times(key, each, -1) for each in super().decrypt(values)]


@pytest.mark.parametrize("keys", KEYS)
def test_proofs_with_the_other_sign_hold_for_every_verifier(new_run, keys):
    play(new_run, AgentTypes(supplier=NegatingRoots), keys=keys)
    assert audit_period(new_run.folder, jobs=1).passed
    assert verify_file(new_run.receipt("c1"), new_run.chain).findings
    with new_run.contract() as contract:
        period = Period(contract.read, contract.chain_id, contract.address, 0)
        assert Audit(period, new_run.folder / "referee" / "record").disputes == []
        assert period.check_receipt(load(new_run.receipt("c1")))


def test_a_root_that_some_batches_would_pass_fails_every_audit(new_run, monkeypatch):
    secret = key_with_a_cube_root()

    class Twisting(Supplier):
        secret_key = secret

        def decrypt(self, values):
            first, *others = super().decrypt(values)
            return [with_root_times(secret.public, first, cube_root_of_one(secret)), *others]

    with monkeypatch.context() as lucky:
        lucky.setattr(PendingProofs, "check", lambda _: None)
        with pytest.raises(VerificationError, match="a false final statement"):
            play(new_run, AgentTypes(supplier=Twisting))
    monkeypatch.setattr("secrets.randbits", lambda bits: 3)  # the weight that undoes it
    failure = audit_period(new_run.folder, jobs=1).failures[0]
    assert (failure.check, failure.cycle, failure.party) == (9, 0, "supplier")


def test_the_audit_gives_the_seal_that_a_receipt_does(run, pabill):
    seal = verify_file(run.receipt("c1"), run.chain).seal
    assert audit_period(run.folder, jobs=1).seal == seal
    assert f"The period's seal is {seal}." in pabill("audit", run.folder, "--jobs", 1).out
    report = json.loads(pabill("audit", run.folder, "--jobs", 1, "--json").out)
    assert (report["seal"], report["other_parties"]) == (seal, None)


def test_the_audit_says_that_a_correction_has_other_parties(new_run, tmp_path, pabill):
    inputs = inputs_in(tmp_path / "inputs", hours=(10, 11))
    correction = Run(tmp_path / "correction", new_run.chain_folder)
    bill(inputs, new_run)
    bill(
        replace(inputs, prices=None, p2p="0.21", retail="0.30", feed_in="0.10"),
        correction,
        corrects=new_run.folder,
    )
    audit = "audit", correction.folder, "--chain", correction.chain_folder, "--jobs", 1
    said = "Period 1 corrects period 0 with another referee and supplier"
    assert said in pabill(*audit).out
    report = json.loads(pabill(*audit, "--json").out)
    assert (report["passed"], said in report["other_parties"]) == (True, True)
