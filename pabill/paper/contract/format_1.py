"""The contract of format 1, seen as today's: a point for each household, spans of one cycle,
one key and no corrections.

`PABill-1.json` holds its code and its interface.
"""

from typing import Any

from pabill.billing.community import Rule
from pabill.errors import InputError
from pabill.paper.contract.structs import Terms
from pabill.problems import Place, Problem

_IMPLIED: dict[str, Any] = {
    "span_cycles": 1,
    "split": False,
    "quorum": 0,
    "correction": False,
    "corrects": 0,
}
_OLD_FIELDS = [name for name in Terms._fields if name not in ("points", *_IMPLIED)]


def period_from(row: tuple[Any, ...]) -> tuple[Any, ...]:
    """What `periodOf` returns today, from what it returned then."""
    old_terms, *progress = row
    old = dict(zip(_OLD_FIELDS, old_terms, strict=True))
    old["rule_number"] = int(old["rule_number"])  # it was the flag `bounded`
    replaced_by = 0
    return (
        Terms(**old, points=old["households"], **_IMPLIED),
        *progress,
        replaced_by,
    )


def terms_from(terms: Terms) -> tuple[Any, ...]:
    """What `openPeriod` took then."""
    require_expressible(terms)
    old = terms._replace(rule_number=terms.rule is Rule.BOUNDED)
    return tuple(getattr(old, name) for name in _OLD_FIELDS)


def require_expressible(terms: Terms) -> None:
    if terms.correction:
        raise refusal("corrects")
    if terms.rule.shares:
        raise refusal("rule", "shared")
    if terms.split:
        raise refusal("keys", "split")
    if terms.span_cycles > 1:
        raise refusal("anchor", "day")


def refusal(option: str, value: str | None = None) -> InputError:
    """For an option that format 1 lacks, or that it has without this value."""
    return InputError(Problem("paper.needs_format_2", Place(option=option), value=value))
