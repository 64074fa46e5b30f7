"""`--cheat HOUSEHOLD:KIND[:CYCLE]`."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pabill.errors import InputError

CHEAT_KINDS = ("deviation", "total", "statement", "evidence", "collude", "silent")

# A name may hold colons, so the kind is found from the right.
_SPELLING = re.compile(
    r"(?P<name>.+):(?P<kind>[^:0-9-][^:]*)(:(?P<cycle>-?[0-9]{1,9}))?", re.DOTALL
)


class Cheat(NamedTuple):
    """A household or cycle of None is every one."""

    household: int | None
    kind: str
    cycle: int | None


def parse_cheats(texts: Iterable[str], names: Sequence[str], cycles: int) -> frozenset[Cheat]:
    return frozenset(_parse(text, names, cycles) for text in texts)


def _parse(text: str, names: Sequence[str], cycles: int) -> Cheat:
    parts = _SPELLING.fullmatch(text)
    if not parts:
        raise InputError(f"--cheat {text!r} is not HOUSEHOLD:KIND or HOUSEHOLD:KIND:CYCLE")
    name, kind, cycle = parts["name"], parts["kind"], parts["cycle"] and int(parts["cycle"])
    if kind not in CHEAT_KINDS:
        raise InputError(f"--cheat {text!r}: {kind!r} is not one of {', '.join(CHEAT_KINDS)}")
    if name != "*" and name not in names:
        some = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
        raise InputError(f"--cheat {text!r}: there is no household {name!r}; there are {some}")
    if isinstance(cycle, int) and not 0 <= cycle < cycles:
        raise InputError(f"--cheat {text!r}: the cycles are 0 to {cycles - 1}")
    return Cheat(
        None if name == "*" else names.index(name), kind, cycle if isinstance(cycle, int) else None
    )
