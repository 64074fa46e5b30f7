"""From a community and options to a period's terms."""

from collections.abc import Mapping

from pabill.billing.community import Calendar
from pabill.errors import InputError
from pabill.ledger.structs import Terms
from pabill.protocol.parties import GATEWAY, PLATFORM, REFEREE, SUPPLIER, Party
from pabill.runtime.options import Options

APPOINTED = (REFEREE, SUPPLIER, PLATFORM, GATEWAY)
"""In the order of the contract's terms."""


def terms_for(
    calendar: Calendar, households: int, options: Options, accounts: Mapping[Party, bytes]
) -> Terms:
    if calendar.start < 0:
        raise InputError("the period starts before 1970, which the chain cannot record")
    return Terms(
        calendar.start,
        calendar.cycle_seconds,
        calendar.cycles,
        households,
        1 if options.anchor == "each" else households,
        options.key_bits,
        options.rule == "bounded",
        options.check == "zero-test",
        options.penalty_cents,
        options.currency.encode().ljust(16, b"\0"),
        *(accounts[party] for party in APPOINTED),
    )
