"""The contract client, and the chains that it runs on."""

import os

# Ethereum's libraries choose their keccak at first use, and their default is several times slower.
os.environ.setdefault("ETH_HASH_BACKEND", "pysha3")
