"""Names and final statements. Both are easy to guess, so they are anchored behind a salt."""

SALT_BYTES = 32


def name_payload(salt: bytes, name: str) -> bytes:
    return salt + name.encode(errors="surrogatepass")


def name_in(payload: bytes) -> str:
    try:
        return payload[SALT_BYTES:].decode(errors="surrogatepass")
    except UnicodeDecodeError:
        return payload[SALT_BYTES:].decode(errors="replace")


def final_payload(salt: bytes, cents: int) -> bytes:
    return salt + cents.to_bytes(32, signed=True)


def cents_in(payload: bytes) -> int:
    return int.from_bytes(payload[SALT_BYTES:], signed=True)
