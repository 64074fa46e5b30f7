"""Other roots than the one in an honest proof of decryption."""

from itertools import count, repeat

from pabill.crypto.secret_key import SecretKey


def with_root_times(key, decryption, factor):
    root = int.from_bytes(decryption.randomness) * factor % key.n
    return decryption._replace(randomness=key.residue_bytes(root))


def key_with_a_cube_root():
    return next(key for key in map(SecretKey.generate, repeat(512)) if key.p % 3 == 1)


def cube_root_of_one(secret):
    p, q = secret.p, secret.q
    modulo_p = next(root for base in count(2) if (root := pow(base, (p - 1) // 3, p)) != 1)
    return 1 + (modulo_p - 1) * q * pow(q, -1, p)
