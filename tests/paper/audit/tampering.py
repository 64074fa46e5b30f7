"""Every single change to a tree of JSON or MessagePack values, drawn from a seed."""

from collections.abc import Iterator
from random import Random

_OF_EACH_TYPE = (None, True, 1, 1.0, "1", [], {})
_WORDS = (
    ("receipt", "dispute"),
    ("consumer", "prosumer"),
    ("trade", "reading", "deviation", "total", "statement"),
)


def changes(tree, random: Random) -> Iterator[tuple[str, object]]:
    """Each changed tree, after a description of its change. Unchanged parts are shared."""
    for label, changed in _changes(tree, random):
        if repr(changed) != repr(tree):  # not ==, to which 1, 1.0 and True are the same
            yield label, changed


def truncations(data: bytes, random: Random, count: int = 12) -> Iterator[tuple[str, bytes]]:
    for length in sorted({0, 1, len(data) - 1, *random.sample(range(len(data)), count)}):
        yield f"cut to {length} bytes", data[:length]


def _changes(value, random: Random) -> Iterator[tuple[str, object]]:
    others = [other for other in _OF_EACH_TYPE if type(other) is not type(value)]
    for other in random.sample(others, 2):
        yield f" retyped as {other!r}", other
    if isinstance(value, dict):
        yield from _changed_objects(value, random)
    elif isinstance(value, list):
        yield from _changed_lists(value, random)
    else:
        for other in _other_values(value, random):
            yield f" set to {other!r:.40}", other


def _changed_objects(value: dict, random: Random) -> Iterator[tuple[str, object]]:
    yield " given another field", value | {"note": "paid"}
    for key in value:
        yield f".{key} removed", {other: value[other] for other in value if other != key}
        for label, changed in _changes(value[key], random):
            yield f".{key}{label}", value | {key: changed}


def _changed_lists(value: list, random: Random) -> Iterator[tuple[str, object]]:
    yield " given another item", [*value, 0]
    yield " emptied", []
    for place, item in enumerate(value):
        before, after = value[:place], value[place + 1 :]
        yield f"[{place}] removed", before + after
        yield f"[{place}] repeated", [*before, item, item, *after]
        yield f"[{place}] swapped with the next", [*before, *after[:1], item, *after[1:]]
        for label, changed in _changes(item, random):
            yield f"[{place}]{label}", [*before, changed, *after]


def _other_values(value, random: Random) -> list:
    if value is None:
        return [b"", random.randbytes(128)]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1, value + 2**31, value + 2**32]
    if isinstance(value, bytes):
        return _other_bytes(value, random)
    if value.startswith("0x"):
        others = _other_bytes(bytes.fromhex(value[2:]), random)
        return [value[2:], value + "0", *("0x" + other.hex() for other in others)]
    akin = next((words for words in _WORDS if value in words), ())
    last = "2" if value.endswith("1") else "1"
    return [*akin, "", value[:-1] + last, value + "0", "0" + value, "-" + value, value + "\ud800"]


def _other_bytes(value: bytes, random: Random) -> list[bytes]:
    if not value:
        return [b"\0"]
    flipped = int.from_bytes(value) ^ 1 << random.randrange(8 * len(value))
    return [flipped.to_bytes(len(value)), value[:-1], b"\0" + value, b""]
