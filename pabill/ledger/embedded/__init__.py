"""The chain that lives in a folder, on py-evm."""
