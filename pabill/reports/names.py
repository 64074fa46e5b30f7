"""File names for households, whatever they are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

_MAX_LENGTH = 64
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
_NUMBERED_STEM = "{slug}--{number}"
_NUMBERED = re.compile(r"--[0-9]+$")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)


def file_stems(names: Sequence[str]) -> list[str]:
    """A stem for each name in roster order, safe in a shell and distinct on any file system.

    A plain name is its own stem. Any other ends in `--` and its roster number, an ending that
    no plain name has, so two stems cannot meet.
    """
    spellings = Counter(name.lower() for name in names)
    return [
        name
        if _is_plain(name) and spellings[name.lower()] == 1
        else _NUMBERED_STEM.format(slug=_slug(name), number=number)
        for number, name in enumerate(names)
    ]


def _is_plain(name: str) -> bool:
    return (
        len(name) <= _MAX_LENGTH
        and _PLAIN.fullmatch(name) is not None
        and not _NUMBERED.search(name)
        and not _WINDOWS_DEVICE.fullmatch(name)
    )


def _slug(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name)
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = re.findall(r"[A-Za-z0-9]+", unaccented)
    return "-".join(words)[:_MAX_LENGTH].rstrip("-") or "household"
