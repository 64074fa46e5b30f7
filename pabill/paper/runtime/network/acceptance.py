"""The terms that a party is about to act under: showing them, and refusing bad ones."""

from collections.abc import Mapping

from pabill.billing.community import Calendar
from pabill.errors import InputError, MisbehaviourError
from pabill.paper.audit.keys import FEWEST_SECRET_BITS
from pabill.paper.contract.structs import Terms
from pabill.paper.runtime.terms import options_in
from pabill.problems import Place, Problem


def terms_notice(period: int, terms: Terms, calendar: Calendar) -> Problem:
    return Problem(
        "network.terms",
        period=period,
        calendar=calendar,
        households=terms.households,
        corrects=terms.corrected,
        options=options_in(terms),
        key_bits=terms.key_bits,  # the options cannot hold an unusual size
    )


def require_acceptable(terms: Terms, wanted: Mapping[str, object], *, test_key: bool) -> None:
    """`wanted` holds the options that the party insists on, or None for any left open."""
    if terms.key_bits < FEWEST_SECRET_BITS and not test_key:
        reason = (
            f"opened the period with a key of {terms.key_bits} bits, too few to keep a volume "
            "secret. This party takes no part in it."
        )
        raise MisbehaviourError("operator", reason)
    offered = options_in(terms)
    for name, value in wanted.items():
        if value is not None and value != (its := getattr(offered, name)):
            raise InputError(
                Problem("network.terms_not_accepted", Place(option=name), offered=its, wanted=value)
            )
