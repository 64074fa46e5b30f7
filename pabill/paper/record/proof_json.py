"""Proof files as JSON. They come from anyone, so they are read within limits."""

import json
import re
from pathlib import Path
from typing import Any

import msgspec

from pabill.crypto.hashing import record_digest
from pabill.errors import InputError, VerificationError
from pabill.files import write_atomically
from pabill.paper.contract.compiled import FORMAT, FORMATS
from pabill.paper.record.proof_files import Dispute, Hex, Receipt
from pabill.problems import Place, Problem

MOST_BYTES = 64 * 2**20
MOST_DEPTH = 8
MOST_MARKS = 3_000_000
"""Commas, quotes and opening brackets, which bound the values that parsing would make."""

_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+(?:"|\Z)', re.DOTALL)
_BRACKET = re.compile(r"[\[\]{}]")
_HEX = re.compile(r"0x[0-9a-f]*")


def dispute_hash(dispute: Dispute) -> bytes:
    """Of the content, so a file may be indented or re-ordered without losing its proof."""
    return canonical_hash(_as_json(dispute))


def canonical_hash(content: Any) -> bytes:
    return record_digest(json.dumps(content, sort_keys=True, separators=(",", ":")).encode("ascii"))


def write_proof_file(path: Path, proof_file: Dispute | Receipt) -> None:
    text = json.dumps(_as_json(proof_file), indent=1) + "\n"
    write_atomically(path, text.encode(), secret=True)


def read_proof_file(path: Path) -> Dispute | Receipt:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        problem = Problem("general.unreadable", Place(path), cause=error.strerror)
        raise InputError(problem) from error
    if len(data) > MOST_BYTES:
        raise VerificationError(f"it is larger than the limit of {MOST_BYTES >> 20} MiB")
    try:
        text = data.decode(json.detect_encoding(data))
        _check_shape(text)
        content = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_whole_number)
    except ValueError as error:
        raise VerificationError(f"it is not valid JSON: {error}") from error
    if not isinstance(content, dict) or content.get("type") not in ("dispute", "receipt"):
        raise VerificationError("it is neither a receipt nor a dispute file")
    if content.get("format") not in FORMATS:
        raise VerificationError(
            f"its format is {content.get('format')!r:.20}, and this PA-Bill reads 1 to {FORMAT}"
        )
    try:
        proof_file: Dispute | Receipt = msgspec.convert(content, Dispute | Receipt, dec_hook=_unhex)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise VerificationError(f"it is malformed: {str(error)[:200]}") from error
    return proof_file


def _check_shape(text: str) -> None:
    if sum(map(text.count, ',[{"')) > MOST_MARKS:
        raise VerificationError(
            f"it has more than the limit of {MOST_MARKS:,} commas, quotes and opening brackets"
        )
    depth = 0
    for bracket in _BRACKET.finditer(_STRING.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MOST_DEPTH:
            raise VerificationError(f"it is nested deeper than the limit of {MOST_DEPTH} levels")
        if depth < 0:
            return


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """With a key given twice, a reader could see one amount and the verifier check another."""
    content = dict(pairs)
    if len(content) != len(pairs):
        raise ValueError("an object has the same key twice")
    return content


def _whole_number(text: str) -> int:
    if text == "-0":
        raise ValueError("a zero has a sign")
    return int(text)


def _as_json(proof_file: Dispute | Receipt) -> Any:
    return msgspec.to_builtins(proof_file, enc_hook=lambda value: "0x" + value.hex())


def _unhex(_: type, text: Any) -> Hex:
    if not isinstance(text, str) or len(text) % 2 or not _HEX.fullmatch(text):
        raise ValueError("Expected 0x and pairs of lower-case hexadecimal digits")
    return Hex(bytes.fromhex(text[2:]))
