import gmpy2
import pytest

from pabill.crypto.paillier import PublicKey
from pabill.crypto.proofs import Decryption, ProofError, check_decryption, check_key, key_challenges
from pabill.crypto.secret_key import SecretKey


def key_with(n):
    return PublicKey(int(n).to_bytes(64))


def test_an_honest_key_and_decryption_hold_at_full_size():
    secret = SecretKey.generate(2048)
    key = PublicKey(secret.public.modulus)
    check_key(key, secret.prove_square_free())
    values = [0, -5, 10**30]
    ciphertexts = [key.encrypt(value) for value in values]
    decryptions = secret.decrypt_all(ciphertexts, threads=2)
    assert [decryption.value for decryption in decryptions] == values
    for ciphertext, decryption in zip(ciphertexts, decryptions, strict=True):
        check_decryption(key, ciphertext, decryption)


@pytest.mark.parametrize(
    ("n", "condition"),
    [
        (2**511 - 1, "shorter than 512 bits"),
        (2**511, "small factor"),
        (65521 * gmpy2.next_prime(3 << 494), "small factor"),
        (gmpy2.next_prime(2**511), "is prime"),
    ],
    ids=["short", "even", "largest prime below 2^16", "prime"],
)
def test_a_weak_modulus_is_refused(n, condition):
    with pytest.raises(ProofError, match=condition):
        check_key(key_with(n), (1).to_bytes(64) * 8)


def test_a_key_that_anyone_can_factor_may_still_be_proved_square_free():
    secret = SecretKey(65537, int(gmpy2.next_prime(3 << 494)))
    check_key(secret.public, secret.prove_square_free())
    assert secret.public.n % 65537 == 0


def test_a_modulus_with_a_square_has_two_decryptions_and_no_proof():
    p, q = gmpy2.next_prime(2**128), gmpy2.next_prime(2**255)
    key = key_with(p * p * q)
    # r = 1 + pq has rⁿ = 1 + pq·n, so it can move a plaintext by pq.
    ciphertext = key.unmasked(0)
    check_decryption(key, ciphertext, Decryption(0, (1).to_bytes(64)))
    check_decryption(key, ciphertext, Decryption(-p * q, key.residue_bytes(1 + p * q)))

    # Even with the factors, the best roots are right only modulo pq.
    exponent = gmpy2.invert(key.n, (p - 1) * (q - 1))
    roots = [gmpy2.powmod(challenge, exponent, key.n) for challenge in key_challenges(key)]
    assert [pow(root, key.n, p * q) for root in roots] == [c % (p * q) for c in key_challenges(key)]
    with pytest.raises(ProofError, match="does not hold"):
        check_key(key, b"".join(map(key.residue_bytes, roots)))


@pytest.mark.parametrize("index", range(8))
def test_every_root_of_a_key_proof_counts(secret, key, index):
    proof = secret.prove_square_free()
    for root, condition in ((2, "does not hold"), (0, "not a unit"), (secret.p, "not a unit")):
        with pytest.raises(ProofError, match=condition):
            check_key(key, proof[: 64 * index] + root.to_bytes(64) + proof[64 * index + 64 :])


def test_a_key_proof_has_one_length_and_one_key(secret, key):
    proof = secret.prove_square_free()
    for wrong in (b"", proof[:-64], proof + b"\0"):
        with pytest.raises(ProofError, match="wrong length"):
            check_key(key, wrong)
    with pytest.raises(ProofError):
        check_key(SecretKey.generate(512).public, proof)


def test_a_false_decryption_fails_by_its_condition(secret, key):
    ciphertext, n = key.encrypt(42), int(key.n)
    value, randomness = secret.decrypt_with_proof(ciphertext)
    check_decryption(key, ciphertext, Decryption(42, randomness))
    other = secret.decrypt_with_proof(key.encrypt(42)).randomness
    for claimed, condition in (
        (Decryption(value + 1, randomness), "do not give the ciphertext"),
        (Decryption(value, other), "do not give the ciphertext"),
        (Decryption(value + n, randomness), "out of range"),
        (Decryption(value - n, randomness), "out of range"),
        (Decryption(value, bytes(64)), "not a unit"),
        (Decryption(value, secret.q.to_bytes(64)), "not a unit"),
        (Decryption(value, (n + 1).to_bytes(64)), "not a unit"),
        (Decryption(value, b"\0" + randomness), "not a unit"),
    ):
        with pytest.raises(ProofError, match=condition):
            check_decryption(key, ciphertext, claimed)
