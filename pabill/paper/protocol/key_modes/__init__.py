"""A single key or split keys. The agents take the same steps, and ask a mode for what differs."""

from pabill.paper.protocol.key_modes.mode import KeyMode
from pabill.paper.protocol.key_modes.single import SingleKey
from pabill.paper.protocol.key_modes.split import SplitKeys
from pabill.paper.record.period import PublicPeriod


def key_mode_of(period: PublicPeriod) -> KeyMode:
    return SplitKeys(period) if period.terms.split else SingleKey(period)
