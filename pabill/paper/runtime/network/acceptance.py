"""The terms that a party is about to act under: showing them, and refusing bad ones."""

from collections.abc import Mapping

from pabill.billing.community import Calendar
from pabill.errors import InputError, MisbehaviourError
from pabill.paper.audit.keys import FEWEST_SECRET_BITS
from pabill.paper.contract.structs import Terms
from pabill.paper.runtime.terms import options_in


def terms_text(period: int, terms: Terms, calendar: Calendar) -> str:
    options = options_in(terms)
    flags = [f"--rule {options.rule}", *["--shared-only"] * options.shared_only]
    flags += [f"--keys {options.keys}", f"--key-bits {terms.key_bits}"]
    flags += [f"--quorum {terms.quorum}"] * bool(terms.quorum)
    flags += [f"--check {options.check}", f"--anchor {options.anchor}"]
    flags += [
        f"--penalty {options.penalty}",
        *[f"--currency {options.currency}"] * bool(options.currency),
    ]
    corrects = f", and corrects period {terms.corrects}" if terms.correction else ""
    return (
        f"Period {period} runs from {calendar.dates}, for {terms.households:,} "
        f"household{'s' * (terms.households != 1)}{corrects}.\nIts terms: {' '.join(flags)}"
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
                f"the period has --{name} {its}, and this party was told to accept only {value}. "
                "Ask the operator for another period."
            )
