"""`billed.json`: what a folder keeps of a closed period, for a correction to compare with.

Statements and workings hold the same, but they are handed out, moved and saved again.
"""

import json
import re
from contextlib import suppress
from pathlib import Path

import msgspec

from pabill.billing.corrections import BilledPeriod
from pabill.errors import InputError
from pabill.files import write_atomically
from pabill.languages import language_codes
from pabill.problems import Place, Problem

BILLED_FILE = "billed.json"
BILLED_FORMAT = 1


def write_billed(folder: Path, billed: BilledPeriod) -> None:
    # The standard encoder, since a name that comes from a file's name need not be Unicode.
    text = json.dumps(msgspec.to_builtins(billed), separators=(",", ":"))
    write_atomically(folder / BILLED_FILE, text.encode(), secret=True)


def read_billed(folder: Path) -> BilledPeriod | None:
    """None if the folder holds no finished run."""
    path = folder / BILLED_FILE
    if not path.is_file():
        return None
    try:
        content = json.loads(path.read_bytes())
        if isinstance(content, dict) and content.get("format") != BILLED_FORMAT:
            raise InputError(
                Problem("general.newer_format", Place(path), version=content.get("format"))
            )
        return msgspec.convert(content, BilledPeriod)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            Problem("general.unreadable_result", Place(path), cause=str(error))
        ) from error


def language_of_pages(folder: Path) -> str | None:
    """As the first statement that is left in the folder has it."""
    for page in sorted(folder.glob("statements/*.html"))[:1]:
        with suppress(OSError):
            found = re.search(r'<html lang="(\w+)"', page.read_text("utf-8", "replace"))
            if found and found[1] in language_codes():
                return found[1]
    return None
