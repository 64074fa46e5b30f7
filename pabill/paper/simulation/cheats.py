"""`--cheat HOUSEHOLD:KIND[:CYCLE]`. Under sharing, KIND may end in `@import` or `@export`."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pabill.billing.community import Community, Role, Rule
from pabill.billing.points import FLOWS, sides_of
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


def parse_cheats(
    texts: Iterable[str], roles: Mapping[str, Role], rule: Rule, cycles: int
) -> frozenset[Cheat]:
    """`roles` is by name, in roster order."""
    return frozenset(_parse(text, roles, rule, cycles) for text in texts)


def _parse(text: str, roles: Mapping[str, Role], rule: Rule, cycles: int) -> Cheat:
    parts = _SPELLING.fullmatch(text)
    if not parts:
        raise InputError(f"--cheat {text!r} is not HOUSEHOLD:KIND or HOUSEHOLD:KIND:CYCLE")
    name, kind, cycle = parts["name"], parts["kind"], parts["cycle"] and int(parts["cycle"])
    names, (bare, at, flow) = list(roles), kind.partition("@")
    if bare not in CHEAT_KINDS:
        raise InputError(f"--cheat {text!r}: {bare!r} is not one of {', '.join(CHEAT_KINDS)}")
    if name != "*" and name not in names:
        some = ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
        raise InputError(f"--cheat {text!r}: there is no household {name!r}; there are {some}")
    flows = [FLOWS[side] for side in sides_of(roles.get(name, Role.PROSUMER), rule)]
    if at and not (rule.shares and flow in flows):
        points = (
            f"{name}'s points are {' and '.join(flows)}" if rule.shares else "@ needs --rule shared"
        )
        raise InputError(f"--cheat {text!r}: there is no point {flow!r}; {points}")
    if isinstance(cycle, int) and not 0 <= cycle < cycles:
        raise InputError(f"--cheat {text!r}: the cycles are 0 to {cycles - 1}")
    return Cheat(
        None if name == "*" else names.index(name), kind, cycle if isinstance(cycle, int) else None
    )


def scripted_cheats(community: Community) -> list[str]:
    """One of each kind, spread over homes and cycles. Aggregators are random, so all try one."""
    names, cycles = [member.name for member in community.members], community.calendar.cycles
    kinds = ("deviation", "statement", "evidence", "collude", "silent")
    cheats = [
        f"{names[(2 + 3 * place) % len(names)]}:{kind}:{cycles * (place + 1) // 7}"
        for place, kind in enumerate(kinds)
    ]
    return [*cheats, f"*:total:{cycles * 6 // 7}"]
