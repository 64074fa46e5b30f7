from random import Random

import pytest

from pabill.crypto.joint_key import JointKey
from pabill.crypto.knowledge import Known, are_known, proof_with, prove_knowledge
from pabill.crypto.paillier import InvalidCiphertextError
from pabill.crypto.products import power_product
from pabill.crypto.proofs import Decryption, ProofError
from pabill.crypto.secret_key import SecretKey

PART_BYTES = 128 + 52 + 62


@pytest.fixture(scope="module")
def secrets():
    return [SecretKey.generate(512) for _ in range(2)]


@pytest.fixture(scope="module")
def key(secrets):
    return JointKey([secret.public.modulus for secret in secrets])


def claim_of(key, *volumes, context=b"here"):
    encryptions = list(map(key.encryption_of, volumes))
    return Known(
        context,
        [each.encrypted for each in encryptions],
        prove_knowledge(key, context, encryptions),
    )


def test_each_key_opens_a_fresh_share_and_the_two_add_up(key, secrets):
    value = key.weighted_sum(key.encrypt(7), 3, key.encrypt(-5), -2)
    shares = list(map(SecretKey.decrypt_with_proof, secrets, value))
    opened = key.joined(shares)
    key.check_decryption(value, opened)
    assert (opened.value, key.shares_in(opened)) == (31, shares)
    assert len({key.encryption_of(7).shares[0] >> 140 for _ in range(8)}) > 6
    for false in (Decryption(32, opened.randomness), Decryption(31, opened.randomness + bytes(64))):
        with pytest.raises(ProofError):
            key.check_decryption(value, false)


def test_a_value_has_exactly_one_ciphertext_for_each_key(key):
    payload = key.to_bytes(key.encrypt(1))
    for false in (payload[:128], payload + payload[:128]):
        with pytest.raises(InvalidCiphertextError, match="not 256"):
            key.parse(false)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 60])
def test_a_product_of_powers_is_that_of_the_single_powers(key, count):
    part, random = key.parts[0], Random(count)
    bases = [part.encrypt(n) for n in range(count)]
    exponents = [random.getrandbits(random.choice([0, 1, 128, 256])) for _ in bases]
    assert power_product(bases, exponents, part.modulo_n_squared) == part.total(
        map(part.scale, bases, exponents)
    )


def test_true_proofs_hold_alone_and_together(key):
    claims = [claim_of(key, 2**62), claim_of(key, -5, 0, 9, context=b"there")]
    assert all(are_known(key, some) for some in (claims, claims[:1], claims[1:], []))


def test_a_proof_holds_for_its_own_place_and_values_alone(key):
    claim, other = claim_of(key, 5, 6), claim_of(key, 1)
    first, second = claim.values
    for false in (
        claim._replace(context=b"elsewhere"),
        claim._replace(values=[second, first]),
        claim._replace(values=[first, key.add(second, key.encrypt(0))]),
        claim._replace(proof=claim.proof + b"\0"),
        claim._replace(proof=bytes(len(claim.proof))),
    ):
        assert not are_known(key, [other, false])


@pytest.mark.parametrize("place", [100, 128 + 51, PART_BYTES - 1])
@pytest.mark.parametrize("part", [0, 1])
def test_a_change_to_a_response_or_commitment_fails_under_its_part(key, part, place):
    claim = claim_of(key, 5)
    proof = bytearray(claim.proof)
    proof[part * PART_BYTES + place] ^= 1
    false = [claim._replace(proof=bytes(proof))]
    assert (are_known(key, false), are_known(key, false, part)) == (False, False)
    assert are_known(key, false, 1 - part) == (place > 128)  # the challenge covers both commitments


def test_errors_that_cancel_do_not_pass_together(key):
    def with_z_shifted(claim, shift):
        z = (int.from_bytes(claim.proof[128:180], signed=True) + shift).to_bytes(52, signed=True)
        return claim._replace(proof=claim.proof[:128] + z + claim.proof[180:])

    assert not are_known(key, [with_z_shifted(claim_of(key, 1), shift) for shift in (1, -1)])

    stolen, own = key.encrypt(777), [key.encryption_of(1), key.encryption_of(2)]
    values = key.add(own[0].encrypted, stolen), key.subtract(own[1].encrypted, stolen)
    encryptions = [each._replace(encrypted=value) for each, value in zip(own, values, strict=True)]
    assert not are_known(key, [Known(b"", values, prove_knowledge(key, b"", encryptions))])


def test_a_negated_commitment_cannot_make_two_checkers_disagree(key, monkeypatch):
    encryption, part = key.encryption_of(5), key.parts[0]
    with monkeypatch.context() as patch:
        patch.setattr(part, "mask", lambda *_: part.n_squared - 1)
        odd = Known(
            b"", [encryption.encrypted], proof_with(key, b"", [encryption], [(0, 0), (0, 0)])
        )
    assert {are_known(key, [*[claim_of(key, 1)] * others, odd]) for others in range(12)} == {True}


def test_the_responses_are_far_longer_than_what_they_hide(key):
    proofs = [claim_of(key, 5).proof for _ in range(8)]
    assert max(int.from_bytes(proof[128:180]).bit_length() for proof in proofs) > 360
    assert max(int.from_bytes(proof[180:PART_BYTES]).bit_length() for proof in proofs) > 256 + 200
    with pytest.raises(OverflowError):
        key.parts[0].mask(0, 1 << 256 + 240)
