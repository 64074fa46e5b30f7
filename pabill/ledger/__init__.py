"""The contract client, and the chains that it runs on."""
