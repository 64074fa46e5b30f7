"""`--cheat HOUSEHOLD:KIND[:CYCLE]`. Under sharing, KIND may end in `@import` or `@export`."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pabill.billing.community import Community, Role, Rule
from pabill.billing.points import Points
from pabill.errors import InputError
from pabill.problems import Place, Problem

CHEAT_KINDS = ("deviation", "total", "statement", "evidence", "collude", "silent")
_PLACE = Place(option="cheat")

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
        raise InputError(Problem("simulation.cheat_malformed", _PLACE, cheat=text))
    name = parts["name"]
    kind, at, flow = parts["kind"].partition("@")
    cycle = None if parts["cycle"] is None else int(parts["cycle"])
    names = list(roles)
    if kind not in CHEAT_KINDS:
        raise InputError(
            Problem(
                "simulation.cheat_of_unknown_kind",
                _PLACE,
                cheat=text,
                kind=kind,
                choices=CHEAT_KINDS,
            )
        )
    if name != "*" and name not in names:
        raise InputError(
            Problem(
                "simulation.cheat_of_unknown_household", _PLACE, cheat=text, name=name, names=names
            )
        )
    if at:
        _require_point(text, name, flow, Points([roles.get(name, Role.PROSUMER)], rule))
    if cycle is not None and not 0 <= cycle < cycles:
        raise InputError(
            Problem("simulation.cheat_outside_period", _PLACE, cheat=text, last_cycle=cycles - 1)
        )
    household = None if name == "*" else names.index(name)
    return Cheat(household, parts["kind"], cycle)


def _require_point(text: str, name: str, flow: str, points: Points) -> None:
    """`points` are those of the one household."""
    flows = [points.flow(point) for point in points.of(0)]
    if not any(flows):
        raise InputError(Problem("simulation.cheat_needs_sharing", _PLACE, cheat=text, flow=flow))
    if flow not in flows:
        raise InputError(
            Problem(
                "simulation.cheat_at_unknown_point",
                _PLACE,
                cheat=text,
                flow=flow,
                name=name,
                flows=flows,
            )
        )


def scripted_cheats(community: Community) -> list[str]:
    """One of each kind, spread over homes and cycles. Aggregators are random, so all try one."""
    names = [member.name for member in community.members]
    cycles = community.calendar.cycles
    kinds = ("deviation", "statement", "evidence", "collude", "silent")
    cheats = [
        f"{names[(2 + 3 * place) % len(names)]}:{kind}:{cycles * (place + 1) // 7}"
        for place, kind in enumerate(kinds)
    ]
    return [*cheats, f"*:total:{cycles * 6 // 7}"]
