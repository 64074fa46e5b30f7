"""How much a point can have metered, which bounds the totals that the supplier publishes."""

from pabill.billing.community import Calendar, Community
from pabill.inputs.options import DEFAULT_MAX_KW


def most_wh_at(max_kw: int, calendar: Calendar) -> int:
    return max_kw * 1000 * calendar.cycle_seconds // 3600


def most_kw_in(community: Community) -> int:
    """The default `max_kw`, or one that admits all of these volumes."""
    series = (
        volumes
        for member in community.members
        for volumes in (member.metered, member.traded, *(member.registers or ()))
    )
    most = max(max(max(volumes), -min(volumes)) for volumes in series)
    return max(DEFAULT_MAX_KW, -(-most // most_wh_at(1, community.calendar)))
