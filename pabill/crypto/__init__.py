"""Paillier encryption, its proofs, signatures and Merkle trees."""
