"""Periods that the contract accepts and that an audit must not."""

from contextlib import closing

import pytest

from pabill import ChainLocation, audit_period
from pabill.crypto.secret_key import SecretKey
from pabill.ledger.chain import Chain
from pabill.ledger.embedded.node import EmbeddedNode
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import RosterEntry, Terms
from pabill.paper.contract.writer import LedgerWriter
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Header

SALT = bytes(32)


def failure_of_opening(folder, names=(SALT + b"a", SALT + b"b"), key_bits=512):
    """One account plays every party, and stops when the cycles could begin."""
    with closing(EmbeddedNode(folder / "chain", writable=True)) as node:
        account = node.development_account()
        contract = PaperContract.at(Chain(node), PaperContract.deploy(node, account))
        parties = [account.address] * 4
        terms = Terms(
            0, 3600, 1, 2, 2, 2, 1, key_bits, 0, False, False, 0, False, 0, 100, bytes(16), *parties
        )
        contract.write(account, "openPeriod", terms)
        ledger, key = LedgerReader(contract, 0), SecretKey.generate(key_bits)
        writer = LedgerWriter(ledger, account)
        writer.enrol(
            [RosterEntry(account.address, sells, account.address) for sells in (False, True)]
        )
        writer.anchor(ledger.batches(0, Kind.NAME, names))
        writer.commit_seed(SALT)
        writer.publish_key(key.public.modulus, key.prove_square_free())
        writer.reveal_seed(SALT)
    header = Header(contract.chain_id, contract.address, 0, list(names))
    RecordFolder(folder / "referee").write("header", None, header)
    (failure,) = audit_period(folder, ChainLocation(folder=folder / "chain"), jobs=1).failures
    return failure.check, failure.party, failure.reason


def test_an_unfinished_period_fails_where_it_waits(tmp_path):
    reason = "the platform has not yet published the prices"
    assert failure_of_opening(tmp_path) == (3, "platform", reason)


def test_two_households_cannot_share_a_name(tmp_path):
    names = SALT + b"a", b"\1" * 32 + b"a"
    reason = "the referee gave households 0 and 1 one name"
    assert failure_of_opening(tmp_path, names) == (1, "referee", reason)


@pytest.mark.parametrize("payload", [b"unsalted", SALT + b"\xff"])
def test_a_name_that_no_receipt_could_prove_is_refused(tmp_path, payload):
    reason = "the referee anchored no salted name for household 1"
    assert failure_of_opening(tmp_path, (SALT + b"a", payload)) == (1, "referee", reason)


def test_a_key_too_short_for_an_amount_is_refused(tmp_path):
    reason = "the operator chose a key of 64 bits, too short for an amount"
    assert failure_of_opening(tmp_path, key_bits=64) == (2, "operator", reason)
