import pickle

import pytest
from eth_account import Account
from eth_account.messages import encode_intended_validator

from pabill.crypto.curve import ORDER
from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.signing import SigningKey, signer_of
from pabill.paper.contract.domain import Domain, Kind

KEY = SigningKey(keccak(b"key"))
DIGEST = keccak(b"message")
SIGNATURE = KEY.sign(DIGEST)
R, S, V = SIGNATURE[:32], SIGNATURE[32:64], SIGNATURE[64]


def test_the_two_hashes_are_not_mixed_up():
    assert record_digest(b"").hex().startswith("a7ffc6f8bf1ed766")
    assert keccak(b"").hex().startswith("c5d2460186f7233c")


def test_a_claim_is_signed_as_a_wallet_signs_eip_191_version_0():
    domain = Domain(1, b"\xab" * 20, 0)
    message = encode_intended_validator(domain.contract, bytes([Kind.TOTAL]) + DIGEST)
    wallet = Account.from_key(KEY.secret)
    assert KEY.address.hex() == wallet.address[2:].lower()
    assert KEY.sign(domain.claim(Kind.TOTAL, DIGEST)) == wallet.sign_message(message).signature


def test_a_signature_names_its_signer_for_its_own_digest_only():
    assert signer_of(DIGEST, SIGNATURE) == KEY.address
    assert signer_of(keccak(b"other"), SIGNATURE) != KEY.address


MALFORMED = {
    "empty": b"",
    "short": R + S,
    "long": SIGNATURE + b"\0",
    "v counted from 0": R + S + bytes([V - 27]),
    "high s": R + (ORDER - int.from_bytes(S)).to_bytes(32) + bytes([55 - V]),
    "zero r": bytes(32) + S + bytes([V]),
    "zero s": R + bytes(32) + bytes([V]),
    "r beyond the order": b"\xff" * 32 + S + bytes([V]),
}


@pytest.mark.parametrize("defect", MALFORMED)
def test_a_malformed_signature_names_nobody(defect):
    assert signer_of(DIGEST, MALFORMED[defect]) is None


def test_new_keys_differ_and_a_key_can_go_to_a_worker():
    assert SigningKey().address != SigningKey().address
    assert pickle.loads(pickle.dumps(KEY)).sign(DIGEST) == SIGNATURE


@pytest.mark.parametrize("secret", [bytes(32), ORDER.to_bytes(32)])
def test_a_secret_outside_the_group_is_refused(secret):
    with pytest.raises(ValueError, match="out of range"):
        SigningKey(secret)
