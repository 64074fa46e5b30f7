"""The test vectors in docs/paper/record-format.md are what the code computes."""

import json
import re
from inspect import signature
from pathlib import Path
from types import SimpleNamespace

import phe
import pytest

from pabill.billing.community import SIDES, Prices, Role, Rule
from pabill.billing.matching import Matching
from pabill.billing.points import Points
from pabill.billing.pricing import price_cycle
from pabill.billing.quorum import quorum_of
from pabill.billing.weights import (
    SCALED_CENT,
    nearer_cents,
    possible_cents,
    scaled_to_cents,
    weights_for,
)
from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.joint_key import Encryption, JointKey
from pabill.crypto.knowledge import Known, are_known, proof_with
from pabill.crypto.merkle import PositionalTree, SortedPairTree
from pabill.crypto.proofs import check_key, key_challenges
from pabill.crypto.secret_key import SecretKey
from pabill.crypto.signing import SigningKey
from pabill.paper.contract.batches import Batches, join
from pabill.paper.contract.compiled import FORMATS, PaperContract
from pabill.paper.contract.domain import Domain, Kind
from pabill.paper.contract.structs import bitmap_of
from pabill.paper.record.closing import balance_hash
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import AlteredInput, Claim, Result, Results
from pabill.paper.record.proof_json import dispute_hash, read_proof_file
from pabill.paper.record.running_totals import RunningTotals
from pabill.paper.record.salted import final_payload, name_payload
from pabill.paper.record.steps import combine

PAGE = Path(__file__).parents[3] / "docs/paper/record-format.md"


def vectors_in_page() -> dict[str, dict]:
    """Each heading's `name = value` lines. A value is JSON, in which `0x…` stands for bytes."""
    section = PAGE.read_text("utf-8").partition("## Test vectors")[2]
    return {
        heading: {name: parsed(value) for name, value in re.findall(r"^(\w+) += (.+)$", body, re.M)}
        for heading, body in re.findall(r"^### (.+?)\n(.*?)(?=^### |\Z)", section, re.M | re.S)
    }


def parsed(text: str):
    quoted = re.sub(r'(?<!")0x([0-9a-f]*)', r'{"hex": "\1"}', text)
    return json.loads(quoted, object_hook=lambda o: bytes.fromhex(o["hex"]) if "hex" in o else o)


def keys(tmp_path, p, q):
    secret = SecretKey(p, q)
    key, proof = secret.public, secret.prove_square_free()
    check_key(key, proof)
    return {
        "modulus": key.modulus,
        "h": key.randomness_of(1),
        "first_challenge": key_challenges(key)[0],
        "first_root": proof[: len(key.modulus)],
        "proof_sha3": record_digest(proof),
    }


def arithmetic(tmp_path, p, q, traded, metered, alphas, prices, totals):
    secret = SecretKey(p, q)
    key, plain = JointKey([secret.public.modulus]), phe.PaillierPublicKey(p * q)
    inputs = [
        (plain.raw_encrypt(volume % plain.n, int.from_bytes(secret.public.randomness_of(alpha))),)
        for volume, alpha in zip((traded, metered), alphas, strict=True)
    ]
    pricing = price_cycle(Rule.PAPER, Prices(*prices), *totals)
    points = Points(SIDES, Rule.PAPER)
    period = SimpleNamespace(key=key, points=points, weights=lambda _, r: weights_for(pricing, r))
    deviation = combine(period, 0, Kind.DEVIATION, 0, inputs)
    statements = [combine(period, 0, Kind.STATEMENT, h, [inputs[0], deviation]) for h in (0, 1)]
    accumulated = RunningTotals(period, (0, 1)).add(0, statements).accumulated()
    opened = [secret.decrypt_with_proof(*key.parse(payload)) for payload in accumulated]
    for payload, each in zip(accumulated, opened, strict=True):
        key.check_decryption(key.parse(payload), each)
    found = {"trade": key.to_bytes(inputs[0]), "reading": key.to_bytes(inputs[1])}
    found["deviation"] = key.to_bytes(deviation)
    for side, role in enumerate(SIDES):
        found |= {
            f"{role}_weights": list(weights_for(pricing, role)[:2]),
            f"{role}_statement": key.to_bytes(statements[side]),
            f"{role}_accumulated": accumulated[side],
            f"{role}_plaintext": opened[side].value,
            f"{role}_randomness": opened[side].randomness,
            f"{role}_cents": scaled_to_cents(opened[side].value),
        }
    balance = pricing.supplier_balance
    return found | {"balance": balance, "balance_hash": balance_hash(balance)}


def split_keys(tmp_path, primes, context, volumes, first_shares, alphas, masks):
    secrets = [SecretKey(*pair) for pair in primes]
    key = JointKey([secret.public.modulus for secret in secrets])
    encryptions = []
    for volume, share, exponents in zip(volumes, first_shares, alphas, strict=True):
        shares = share, volume - share
        parts = zip(key.parts, shares, exponents, strict=True)
        encryptions.append(
            Encryption(tuple(part.mask(m, alpha) for part, m, alpha in parts), shares, exponents)
        )
    values = [each.encrypted for each in encryptions]
    proof = proof_with(key, context, encryptions, masks)
    assert are_known(key, [Known(context, values, proof)])
    total = key.total(values)
    opened = key.joined(list(map(SecretKey.decrypt_with_proof, secrets, total)))
    assert opened == key.opening_of(encryptions, [1, 1])
    return {
        "payloads": list(map(key.to_bytes, values)),
        "knowledge": proof,
        "total": key.to_bytes(total),
        "plaintext": opened.value,
        "decryption_proof": opened.randomness,
    }


def quorum_and_cents(tmp_path, side_sizes, shares):
    known = [(own, other // SCALED_CENT) for own, other in shares]
    return {
        "default_quorums": [quorum_of(size, 0) for size in side_sizes],
        "possible": [list(possible_cents(*each)) for each in known],
        "exact": [scaled_to_cents(sum(each)) for each in shares],
        "unconfirmed": [nearer_cents(*each) for each in known],
    }


def rounding(tmp_path, plaintexts):
    return {"cents": list(map(scaled_to_cents, plaintexts))}


def leaves(tmp_path, chain_id, contract, period, cycle, kind, payloads, secret_key, step):
    domain, account = Domain(chain_id, contract, period), SigningKey(secret_key)
    batches = Batches(domain, PositionalTree, len(payloads), cycle, Kind(kind), payloads)
    claim = domain.claim(Kind(step), batches.leaves[0])
    return {
        "digest_0": record_digest(payloads[0]),
        **{f"leaf_{subject}": leaf for subject, leaf in enumerate(batches.leaves)},
        "root": batches.roots[0],
        "proof_2": batches.entry(2).proof,
        "root_format_1": SortedPairTree(batches.leaves).root,
        "claim_0": claim,
        "address": account.address,
        "signature_0": account.sign(claim),
    }


def span(tmp_path, chain_id, contract, period, cycles, kind, payloads):
    domain = Domain(chain_id, contract, period)
    every = [
        Batches(domain, PositionalTree, len(payloads), t, Kind(kind), payloads) for t in cycles
    ]
    tree = join(every)
    return {"cycle_roots": tree.hashes, "root": tree.root, "last_proof_1": every[-1].entry(1).proof}


def matching(tmp_path, seed, prosumers, households, cycle):
    roles = [Role.PROSUMER if h in prosumers else Role.CONSUMER for h in range(households)]
    drawn = Matching(seed, Points(roles, Rule.PAPER))
    return {
        "checkers": [drawn.checkers_of(h)[0] for h in range(households)],
        "aggregators": [drawn.aggregators(cycle, side) for side in (0, 1)],
    }


def sharing(tmp_path, seed, prosumers, households, cycle, prices, totals):
    roles = [Role.PROSUMER if h in prosumers else Role.CONSUMER for h in range(households)]
    points = Points(roles, Rule.SHARED)
    drawn = Matching(seed, points)
    found = {
        "owners": points.owners,
        "checkers": [drawn.checkers_of(point)[0] for point in range(len(points))],
        "aggregators": [drawn.aggregators(cycle, side) for side in (0, 1)],
    }
    for name, rule in (("shared", Rule.SHARED), ("only", Rule.SHARED_ONLY)):
        pricing = price_cycle(rule, Prices(*prices), *totals)
        found[f"{name}_weights"] = [list(weights_for(pricing, side)[:2]) for side in SIDES]
        found[f"{name}_balance"] = pricing.supplier_balance
    return found


def payloads(tmp_path, salt, name, cents, absent, households):
    return {
        "name_sha3": record_digest(name_payload(salt, name)),
        "final_sha3": record_digest(final_payload(salt, cents)),
        "bitmap": bitmap_of(absent, households),
    }


def record_file(tmp_path, content):
    (rows,) = content
    results = [
        Result(payload, [Claim(*c) for c in claims], [AlteredInput(*a) for a in altered])
        for payload, claims, altered in rows
    ]
    record = RecordFolder(tmp_path)
    record.write("total", 0, Results(results))
    return {"file": record.file("total", 0).read_bytes()}


def file_hash(tmp_path, canonical):
    (tmp_path / "dispute.json").write_text(json.dumps(canonical, indent=2))
    return {"hash": dispute_hash(read_proof_file(tmp_path / "dispute.json"))}


COMPUTED_BY = {
    "Key": keys,
    "Arithmetic": arithmetic,
    "Split keys": split_keys,
    "Quorum and final amounts": quorum_and_cents,
    "Rounding": rounding,
    "Leaves and signature": leaves,
    "Span": span,
    "Matching": matching,
    "Sharing": sharing,
    "Salted payloads and bitmap": payloads,
    "Record file": record_file,
    "File hash": file_hash,
}


@pytest.mark.parametrize("heading", COMPUTED_BY)
def test_the_code_computes_the_pages_outputs_from_its_inputs(tmp_path, heading):
    vector, compute = vectors_in_page()[heading], COMPUTED_BY[heading]
    inputs = {name: vector.pop(name) for name in list(signature(compute).parameters)[1:]}
    assert compute(tmp_path, **inputs) == vector


def test_no_vector_in_the_page_goes_unchecked():
    assert list(vectors_in_page()) == list(COMPUTED_BY)


def test_the_canonical_text_in_the_page_is_what_is_hashed():
    (text,) = re.findall(r"^canonical += (.+)$", PAGE.read_text("utf-8"), re.M)
    assert record_digest(text.encode("ascii")) == vectors_in_page()["File hash"]["hash"]


@pytest.mark.parametrize("version", FORMATS)
def test_the_page_gives_the_hash_of_each_formats_code(version):
    code_hash = keccak(bytes.fromhex(PaperContract.artifact(version)["runtime"]))
    assert f"`0x{code_hash.hex()}`" in PAGE.read_text("utf-8")
