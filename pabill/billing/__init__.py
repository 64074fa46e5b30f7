"""Money and matching in the clear: no cryptography and no I/O."""
