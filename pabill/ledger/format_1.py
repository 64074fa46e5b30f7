"""The contract of format 1, seen as today's: a point for each household, and no corrections.

Only a period's terms differ. `PABill-1.json` holds its code and its interface.
"""

from typing import Any

from pabill.billing.community import Rule
from pabill.errors import InputError
from pabill.ledger.structs import Terms


def period_from(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """What `periodOf` returns today, from what it returned then."""
    (start, seconds, cycles, households, batch_size, bits, bounded, zero_test, *rest), *progress = (
        row
    )
    sizes = households, households, batch_size
    terms = start, seconds, cycles, *sizes, bits, int(bounded), zero_test, False, 0, *rest
    return terms, *progress, 0


def terms_from(terms: Terms) -> tuple[Any, ...]:
    """What `openPeriod` took then. Refuses terms that it cannot express."""
    if terms.rule.shares or terms.correction:
        raise refusal("--corrects" if terms.correction else "--rule shared")
    fields = terms._replace(rule_number=terms.rule is Rule.BOUNDED)._asdict()
    return tuple(
        v for name, v in fields.items() if name not in ("points", "correction", "corrects")
    )


def refusal(feature: str) -> InputError:
    return InputError(
        f"{feature} needs a contract of format 2, and this chain's has format 1. Start a new "
        "chain: give --chain a new folder, or give --rpc without --contract. Dates that the old "
        "chain has billed can be billed afresh there. Keep the old one for its receipts."
    )
