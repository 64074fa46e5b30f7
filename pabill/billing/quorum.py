"""With split keys, a side's total is decrypted only if enough of its readings are real.

Otherwise whoever can delay mail could leave one household alone in a public total.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from pabill.billing.community import SIDES, Community, Role, Rule
from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.points import Points, Unread, without_readings

DEFAULT_QUORUM = 0


def quorum_of(side_size: int, quorum: int) -> int:
    default = max((side_size + 1) // 2, SMALLEST_PRIVATE_SIDE)
    return min(default if quorum == DEFAULT_QUORUM else quorum, side_size)


def unread_points(points: Points, silent: Iterable[int], quorum: int | None) -> set[int]:
    """Those whose readings do not count in a cycle in which these households' meters are silent."""
    unread = {point for household in silent for point in points.of(household)}
    if unread and quorum is not None:
        for side in SIDES:
            its = {point for point, own in enumerate(points.sides) if own is side}
            if len(its - unread) < quorum_of(len(its), quorum):
                unread |= its
    return unread


def unread_by_household(
    points: Points, silent: Mapping[int, Collection[int]], quorum: int | None
) -> list[Unread]:
    """`silent` holds each cycle's households with no reading."""
    unread: Sequence[dict[int, set[Role]]] = [{} for _ in range(points.households)]
    for cycle in sorted(silent):
        for point in unread_points(points, silent[cycle], quorum):
            unread[points.owners[point]].setdefault(cycle, set()).add(points.sides[point])
    return list(unread)


def as_counted(community: Community, rule: Rule, quorum: int | None) -> Community:
    """Without the readings of any side that lacks its quorum."""
    silent: dict[int, list[int]] = {}
    for number, member in enumerate(community.members):
        for cycle in member.gaps:
            silent.setdefault(cycle, []).append(number)
    unread = unread_by_household(Points(community.roles, rule), silent, quorum)
    members = zip(community.members, unread, strict=True)
    return replace(community, members=[without_readings(m, rule, its) for m, its in members])
