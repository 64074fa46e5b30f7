"""Addresses, as users write them."""

import re

from eth_utils.address import is_checksum_address, to_checksum_address

from pabill.errors import InputError


def address_text(address: bytes) -> str:
    return to_checksum_address(address)


def parse_address(text: str) -> bytes:
    if not re.fullmatch(r"0x[0-9a-fA-F]{40}", text):
        raise InputError(f"{text!r} is not an address: one is 0x and 40 hexadecimal digits")
    if text[2:] not in (text[2:].lower(), text[2:].upper()) and not is_checksum_address(text):
        raise InputError(f"{text} has a wrong checksum, so it was probably mistyped")
    return bytes.fromhex(text[2:])
