"""The contract client, and the chains that it runs on."""

import os

from pabill.crypto.hashing import HAS_FAST_KECCAK

# Ethereum's libraries choose their keccak at first use, and their default is several times slower.
if HAS_FAST_KECCAK:
    os.environ.setdefault("ETH_HASH_BACKEND", "pysha3")
