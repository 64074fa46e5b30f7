"""Checking, reading and inverting many at once gives what each alone would."""

import pytest

from pabill.crypto.joint_key import JointKey
from pabill.crypto.paillier import InvalidCiphertextError
from pabill.crypto.proofs import ProofError, check_decryptions
from pabill.errors import MisbehaviourError
from pabill.paper.record.pending_proofs import PendingProofs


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
