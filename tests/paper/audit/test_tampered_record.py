"""No change to a file of the referee's record gets past `audit`."""

from random import Random

import msgspec
import pytest

from pabill import audit_period
from pabill.paper.audit.period import audit_record
from tests.paper.audit.tampering import changes, truncations

START = 8  # the magic word and the version
CYCLE_FILES = ("trade", "reading", "deviation", "total", "decryption", "statement")
FILES = ["header", "accumulated", *(f"000001/{name}" for name in CYCLE_FILES)]


def tampered_versions(data: bytes, random: Random):
    for label, tree in changes(msgspec.msgpack.decode(data[START:]), random):
        yield label, data[:START] + msgspec.msgpack.encode(tree)
    yield from truncations(data, random)
    yield "a byte added", data + b"\0"
    for place in [*range(START), *random.sample(range(START, len(data)), 12)]:
        flipped = data[place] ^ 1 << random.randrange(8)
        yield f"byte {place} changed", data[:place] + bytes([flipped]) + data[place + 1 :]


def change(path, alter):
    data = path.read_bytes()
    tree = msgspec.msgpack.decode(data[START:])
    alter(tree)
    path.write_bytes(data[:START] + msgspec.msgpack.encode(tree))


@pytest.mark.parametrize(
    ("which", "name"),
    [
        *(("later_run", name) for name in FILES),
        ("split_run", "000001/trade"),
        ("split_run", "000000/reading"),
    ],
)
@pytest.mark.slow
def test_every_change_and_truncation_fails_the_audit_in_its_cycle(request, tmp_path, which, name):
    run = request.getfixturevalue(which)
    record = run.record_copied_to(tmp_path)
    path, cycle = record / f"{name}.rec", int(name[:6]) if "/" in name else None
    found = {}
    with run.contract() as contract:
        assert audit_record(contract, record.parent, 1).passed
        for label, data in tampered_versions(path.read_bytes(), Random(name)):
            path.write_bytes(data)
            failures = audit_record(contract, record.parent, 1).failures
            found[label] = [(f.cycle, bool(f.reason and f.party)) for f in failures]
    assert len(found) > 40
    assert {label: each for label, each in found.items() if each != [(cycle, True)]} == {}


@pytest.mark.parametrize("name", FILES)
def test_a_missing_file_is_named_and_laid_to_the_referee(later_run, tmp_path, name):
    path = later_run.record_copied_to(tmp_path) / f"{name}.rec"
    path.unlink()
    with later_run.contract() as contract:
        (failure,) = audit_record(contract, tmp_path / "referee", 1).failures
    assert (failure.party, failure.reason) == ("referee", f"{path} is missing")


@pytest.mark.parametrize(
    ("name", "alter", "check", "party"),
    [
        ("header", lambda header: header[3].reverse(), 1, "referee"),
        ("000000/trade", lambda trades: trades[0].reverse(), 3, "referee"),
        ("000000/trade", lambda trades: trades.append(trades.pop()[::-1]), 4, "platform"),
        ("000000/reading", lambda rows: rows[0][0].append(rows[0][0].pop()[::-1]), 5, "gateway"),
        ("000000/deviation", lambda rows: rows[0][0][1].reverse(), 6, "referee"),
        ("000001/deviation", lambda rows: rows[0][0][2].clear(), 10, "referee"),
        ("000000/decryption", lambda proofs: proofs[0].reverse(), 9, "referee"),
        ("000000/statement", lambda rows: rows[0][0][1].pop(), 11, "referee"),
        ("accumulated", lambda sums: sums[0].reverse(), 13, "referee"),
    ],
)
def test_a_failure_names_its_check_and_party(later_run, tmp_path, name, alter, check, party):
    change(later_run.record_copied_to(tmp_path) / f"{name}.rec", alter)
    with later_run.contract() as contract:
        (failure,) = audit_record(contract, tmp_path / "referee", 1).failures
    assert (failure.check, failure.party) == (check, party)


@pytest.mark.parametrize("name", CYCLE_FILES)
def test_the_hashes_of_a_span_cannot_be_changed(later_run, tmp_path, name):
    path = later_run.record_copied_to(tmp_path) / "000000" / f"{name}-span.rec"
    intact = path.read_bytes()
    for alter, cycles in (
        (lambda rows: rows[0].append(rows[0].pop()[::-1]), [0]),
        (lambda rows: rows[0].reverse(), [0, 1]),
        (lambda rows: rows[0].pop(), [0, 1]),
        (lambda rows: rows[0].append(rows[0].pop()[1:]), [0, 1]),
    ):
        path.write_bytes(intact)
        change(path, alter)
        with later_run.contract() as contract:
            failures = audit_record(contract, tmp_path / "referee", 1).failures
        assert [(each.cycle, each.party) for each in failures] == [(c, "referee") for c in cycles]


def test_two_cycles_cannot_change_places(later_run, tmp_path):
    record = later_run.record_copied_to(tmp_path)
    for old, new in (("000000", "aside"), ("000001", "000000"), ("aside", "000001")):
        (record / old).rename(record / new)
    for path in record.glob("000001/*-span.rec"):
        path.rename(record / "000000" / path.name)
    failures = audit_period(tmp_path, later_run.chain, jobs=1).failures
    assert [(failure.check, failure.cycle) for failure in failures] == [(3, 0), (3, 1)]


def test_a_record_cannot_pass_for_another_period(later_run, tmp_path):
    def move_to_period_0(header):
        header[2] = 0

    change(later_run.record_copied_to(tmp_path) / "header.rec", move_to_period_0)
    (failure,) = audit_period(tmp_path, later_run.chain, jobs=1).failures
    assert (failure.check, failure.reason) == (1, "the chain holds other names for period 0")


def test_a_record_fails_on_another_deployment(run, other_run):
    (failure,) = audit_period(run.folder, other_run.chain, jobs=1).failures
    assert failure.check == 1
    assert "another deployment" in failure.reason


def test_records_are_counted_before_any_is_hashed(later_run, tmp_path):
    path = later_run.record_copied_to(tmp_path) / "000000" / "trade.rec"
    change(path, lambda trades: trades[0].extend([b""] * 100_000))
    (failure,) = audit_period(tmp_path, later_run.chain, jobs=1).failures
    assert failure.reason == "the record has 100005 entries of kind trade, not 5"
