"""Telling a household its own volumes, and keeping them for its workings."""

import msgspec

from pabill.billing.community import HouseholdVolumes, Metered, Note
from pabill.billing.points import member_from, without_readings
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.messages import OWN_VOLUMES_BYTES, OwnVolumes
from pabill.paper.protocol.parties import PLATFORM, meter
from pabill.paper.protocol.post import Post
from pabill.paper.record.period import PublicPeriod

_NOTES = tuple(Note)
_WIDTH = (OWN_VOLUMES_BYTES - 1) // 2
_UNKNOWN = Metered((0, 0), Note.UNKNOWN)


def own_volumes_message(metered: Metered) -> OwnVolumes:
    volumes = b"".join(volume.to_bytes(_WIDTH, signed=True) for volume in metered.volumes)
    return OwnVolumes(
        (bytes([_NOTES.index(metered.note)]) + volumes).ljust(OWN_VOLUMES_BYTES, b"\0")
    )


def keep_own_volumes(store: Store, cycle: int, post: Post, household: int) -> None:
    """Whatever has come by the end of the cycle. No bill depends on it, so nobody waits for it."""
    mail = post.received(OwnVolumes)
    told = [
        mail[sender].packed if sender in mail else b"" for sender in (meter(household), PLATFORM)
    ]
    store.update(cycle, _name(cycle), lambda _: msgspec.msgpack.encode(told))


def own_volumes(period: PublicPeriod, store: Store, household: int, name: str) -> HouseholdVolumes:
    """The household as it was told of itself, once the period is closed."""
    rule = period.terms.rule
    role = period.roles[household]
    unread = period.unread[household]
    readings, traded = [], []
    for cycle in range(period.terms.cycles):
        stored = store.read(_name(cycle))
        told = msgspec.msgpack.decode(stored, type=list[bytes]) if stored else [b"", b""]
        reading, told_trade = map(_unpacked, told)
        trade = period.trading.known_trade(told_trade)
        if len(unread.get(cycle, ())) == len(period.points.of(household)):
            reading = Metered((), Note.MISSING)
        readings.append(_UNKNOWN if trade is _UNKNOWN else reading)
        traded.append(trade.volumes[0])
    return without_readings(member_from(name, role, rule, readings, traded), rule, unread)


def _name(cycle: int) -> str:
    return f"volumes {cycle}"


def _unpacked(packed: bytes) -> Metered:
    if not packed or packed[0] >= len(_NOTES):
        return _UNKNOWN
    volumes = [int.from_bytes(packed[at : at + _WIDTH], signed=True) for at in (1, 1 + _WIDTH)]
    return Metered(volumes, _NOTES[packed[0]])
