import pytest

from pabill.crypto.secret_key import SecretKey


@pytest.fixture(scope="package")
def secret():
    return SecretKey.generate(512)


@pytest.fixture(scope="package")
def key(secret):
    return secret.public
