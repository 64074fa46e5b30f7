"""The environment variables that carry secrets, which a flag would show to other users."""

RPC_VARIABLE = "PABILL_RPC"
PASSWORD_VARIABLE = "PABILL_KEYSTORE_PASSWORD"
