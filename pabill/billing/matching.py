"""Who checks whom, and who sums each side. All of it follows from the period's seed."""

import hashlib
from itertools import count

from pabill.billing.community import SIDES
from pabill.billing.points import Points

AGGREGATORS = 3
SMALLEST_PRIVATE_SIDE = 3
"""Below this, a side's public total says too much about its members."""


class Matching:
    """Households check points. A side is 0 for the consumers and 1 for the prosumers."""

    def __init__(self, seed: bytes, points: Points) -> None:
        self._seed, self._points = seed, points
        self.sides = [[n for n, its in enumerate(points.sides) if its is side] for side in SIDES]
        self._checkers: list[tuple[int, ...]] = [()] * len(points)
        self._matches: list[list[int]] = [[] for _ in range(points.households)]
        shuffled = [sorted(side, key=lambda n: self._draw(b"match", n)) for side in self.sides]
        for side, others in (shuffled, shuffled[::-1]):
            for place, point in enumerate(side if others else ()):
                # A household that would check itself leaves that to the next in line.
                in_line = (points.owners[others[(place + step) % len(others)]] for step in (0, 1))
                checker = next((n for n in in_line if n != points.owners[point]), None)
                if checker is not None:
                    self._checkers[point] = (checker,)
                    self._matches[checker].append(point)

    def checkers_of(self, point: int) -> tuple[int, ...]:
        """Empty when the other side has no other household, and the referee checks instead."""
        return self._checkers[point]

    def subjects_of(self, household: int) -> list[int]:
        """The points whose values it computes: its own, then those that it checks."""
        return [*self._points.of(household), *self._matches[household]]

    def aggregators(self, cycle: int, side: int) -> list[int]:
        """The households of the other side who sum this side's deviations in a cycle."""
        candidates = self.sides[1 - side]
        wanted = min(AGGREGATORS, len(candidates)) if self.sides[side] else 0
        chosen: list[int] = []
        attempts = count()
        while len(chosen) < wanted:
            drawn = candidates[self._draw(b"total", cycle, side, next(attempts)) % len(candidates)]
            if drawn not in chosen:
                chosen.append(drawn)
        return [self._points.owners[point] for point in chosen]

    def _draw(self, label: bytes, *numbers: int) -> int:
        message = self._seed + label + b"".join(number.to_bytes(4) for number in numbers)
        return int.from_bytes(hashlib.sha3_256(message).digest())
