"""Checking, reading and inverting many at once gives what each alone would."""

from contextlib import suppress

import pytest

from pabill.crypto.joint_key import JointKey
from pabill.crypto.paillier import InvalidCiphertextError, PublicKey
from pabill.crypto.proofs import Decryption, ProofError, check_decryption, check_decryptions
from pabill.errors import MisbehaviourError
from pabill.paper.record.pending_proofs import PendingProofs
from tests.crypto.roots import cube_root_of_one, key_with_a_cube_root, with_root_times


@pytest.fixture
def ciphertexts(key):
    return [key.encrypt(value) for value in range(-5, 7)]


def test_false_values_do_not_pass_by_cancelling(secret, key, ciphertexts):
    true = list(map(secret.decrypt_with_proof, ciphertexts))
    check_decryptions(key, ciphertexts, true)
    for one, other in ((0, 1), (3, 11)):
        false = list(true)
        for place, shift in ((one, 1), (other, -1)):
            false[place] = true[place]._replace(value=true[place].value + shift)
        with pytest.raises(ProofError):
            check_decryptions(key, ciphertexts, false)


def test_the_first_false_proof_is_named(secret, key, ciphertexts):
    pending = PendingProofs(JointKey([key.modulus]))
    for cycle, ciphertext in enumerate(ciphertexts):
        true = secret.decrypt_with_proof(ciphertext)
        claimed = true._replace(value=99) if cycle in (4, 9) else true
        pending.add((ciphertext,), claimed, lambda _, at=cycle: MisbehaviourError("x", "y", at))
    with pytest.raises(MisbehaviourError, match="cycle 4"):
        pending.check()


@pytest.mark.parametrize("place", [0, 5, 11])
def test_one_number_that_is_no_unit_spoils_a_batch(secret, key, ciphertexts, place):
    assert key.parse_all(list(map(key.to_bytes, ciphertexts))) == ciphertexts
    ciphertexts[place] = ciphertexts[place] * secret.p % key.n_squared
    with pytest.raises(InvalidCiphertextError):
        key.parse_all(list(map(key.to_bytes, ciphertexts)))


@pytest.mark.parametrize("count", [0, 1, 2, 12])
def test_differences(key, ciphertexts, count):
    ones, others = ciphertexts[:count], ciphertexts[::-1][:count]
    assert key.subtract_each(ones, others) == list(map(key.subtract, ones, others))


def test_a_root_of_either_sign_holds_alone_and_in_every_batch(secret, key, ciphertexts):
    claimed = list(map(secret.decrypt_with_proof, ciphertexts))
    other_root_of_one = 1 - 2 * secret.p * pow(int(secret.p), -1, int(secret.q))
    for place, factor in ((0, -1), (5, -1), (7, other_root_of_one)):
        claimed[place] = with_root_times(key, claimed[place], factor)
        check_decryption(key, ciphertexts[place], claimed[place])
    for _ in range(30):
        check_decryptions(key, ciphertexts, claimed)


def test_squaring_lets_no_other_value_pass():
    """With a key so small that every value and every root can be tried."""
    key = PublicKey((7 * 11).to_bytes())
    roots = [root.to_bytes() for root in range(77) if root % 7 and root % 11]

    def holds(ciphertext, claimed):
        with suppress(ProofError):
            check_decryption(key, ciphertext, claimed)
            return True
        return False

    for value in (-38, 0, 5):
        ciphertext = key.add(key.unmasked(value), key.scale(2, key.n))
        tried = (Decryption(other, root) for other in range(-38, 39) for root in roots)
        assert [each.value for each in tried if holds(ciphertext, each)] == [value] * 4


def test_checking_each_root_refuses_one_that_a_batch_would_pass_at_times():
    """The key's holder can multiply a root by one of order 3, which a third of the weights undo."""
    secret = key_with_a_cube_root()
    key, factor = secret.public, cube_root_of_one(secret)
    ciphertexts = [key.encrypt(value) for value in (1, 2)]
    claimed = list(map(secret.decrypt_with_proof, ciphertexts))
    claimed[1] = with_root_times(key, claimed[1], factor)
    for _ in range(40):
        pending = PendingProofs(JointKey([key.modulus]), each_root=True)
        for ciphertext, decryption in zip(ciphertexts, claimed, strict=True):
            pending.add((ciphertext,), decryption, lambda _: MisbehaviourError("x", "y"))
        with pytest.raises(MisbehaviourError):
            pending.check()
