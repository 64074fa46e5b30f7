"""Bringing together the cycles of a span, whose steps are anchored at once."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from pabill.paper.contract.structs import Terms
from pabill.paper.protocol.post import ITSELF, Steps, until

ValueT = TypeVar("ValueT")


class Spans:
    """One agent's. Each of its cycles is a task of its own, and they meet here."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._handed_in: dict[tuple[int, Hashable], dict[int, Any]] = {}

    def together(
        self, cycle: int, step: Hashable, value: ValueT, conclude: Callable[[list[ValueT]], None]
    ) -> Steps[None]:
        """Hand in a cycle's value, and wait until the last to come has concluded the step."""
        span = self._terms.span_of(cycle)
        meeting = span.start, step
        values = self._handed_in.setdefault(meeting, {})
        values[cycle] = value
        if len(values) == len(span):
            conclude([values[each] for each in span])
            del self._handed_in[meeting]
        yield from until("the rest of its span", ITSELF, lambda: meeting not in self._handed_in)
