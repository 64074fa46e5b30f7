"""What a local run hands to a worker: a span or a part of it, or some households' closing."""

from collections.abc import Sequence
from typing import NamedTuple, overload

from pabill.billing.community import Community, Metered, Prices, Rule
from pabill.billing.points import readings_of
from pabill.paper.protocol.parties import Party
from pabill.paper.runtime.round import Letter


class CycleInputs(NamedTuple):
    prices: Prices
    traded: list[int]
    metered: list[Metered]


SpanInputs = dict[int, CycleInputs]
"""By cycle."""


class SpanPart(NamedTuple):
    """One worker's work in a team that shares a span."""

    inputs: SpanInputs
    worker: int
    workers: dict[Party, int]
    """Which worker plays each party."""


class ClosingMail(NamedTuple):
    """All that some households have been sent at the close."""

    letters: dict[Party, list[Letter]]
    is_all: bool
    """False while the supplier still waits for their answers."""


Job = SpanInputs | SpanPart | ClosingMail


class Done(NamedTuple):
    units: int
    """Cycles or households."""
    answers: list[Letter]


class SpanJobs(Sequence[SpanInputs]):
    """Cuts a span's columns out of the community only when a worker asks for them."""

    def __init__(self, community: Community, rule: Rule, spans: Sequence[range]) -> None:
        self._community, self._rule, self._spans = community, rule, spans
        self._readings = [readings_of(member, rule) for member in community.members]

    def __len__(self) -> int:
        return len(self._spans)

    @overload
    def __getitem__(self, place: int) -> SpanInputs: ...
    @overload
    def __getitem__(self, place: slice) -> "SpanJobs": ...
    def __getitem__(self, place: int | slice) -> "SpanInputs | SpanJobs":
        if isinstance(place, slice):
            return SpanJobs(self._community, self._rule, self._spans[place])
        return {
            cycle: CycleInputs(
                prices=self._community.prices[cycle],
                traded=[member.traded[cycle] for member in self._community.members],
                metered=[reading(cycle) for reading in self._readings],
            )
            for cycle in self._spans[place]
        }
