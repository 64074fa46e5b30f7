"""Addresses, as users write them."""

import re

from eth_utils.address import is_checksum_address, to_checksum_address

from pabill.errors import InputError
from pabill.problems import Problem


def address_text(address: bytes) -> str:
    return to_checksum_address(address)


def parse_address(text: str) -> bytes:
    if not re.fullmatch(r"0x[0-9a-fA-F]{40}", text):
        raise InputError(Problem("ledger.no_address", text=text))
    if text[2:] not in (text[2:].lower(), text[2:].upper()) and not is_checksum_address(text):
        raise InputError(Problem("ledger.wrong_checksum", address=text))
    return bytes.fromhex(text[2:])
