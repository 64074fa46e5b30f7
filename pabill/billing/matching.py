"""Who checks whom, and who sums each side. All of it follows from the period's seed."""

import hashlib
from collections.abc import Sequence
from itertools import count

from pabill.billing.community import SIDES, Role

AGGREGATORS = 3
SMALLEST_PRIVATE_SIDE = 3
"""Below this, a side's public total says too much about its members."""


class Matching:
    """Households are roster numbers. A side is 0 for the consumers and 1 for the prosumers."""

    def __init__(self, seed: bytes, roles: Sequence[Role]) -> None:
        self._seed = seed
        self.sides = [[n for n, role in enumerate(roles) if role is side] for side in SIDES]
        self._checkers: list[tuple[int, ...]] = [()] * len(roles)
        self._matches: list[list[int]] = [[] for _ in roles]
        shuffled = [sorted(side, key=lambda n: self._draw(b"match", n)) for side in self.sides]
        for side, others in (shuffled, shuffled[::-1]):
            for place, household in enumerate(side if others else ()):
                checker = others[place % len(others)]
                self._checkers[household] = (checker,)
                self._matches[checker].append(household)

    def checkers_of(self, household: int) -> tuple[int, ...]:
        """Empty when the other side is, and the referee checks instead."""
        return self._checkers[household]

    def subjects_of(self, household: int) -> list[int]:
        """The households whose values it computes: itself, then those that it checks."""
        return [household, *self._matches[household]]

    def aggregators(self, cycle: int, side: int) -> list[int]:
        """Those of the other side who sum this side's deviations in a cycle."""
        candidates = self.sides[1 - side]
        wanted = min(AGGREGATORS, len(candidates)) if self.sides[side] else 0
        chosen: list[int] = []
        attempts = count()
        while len(chosen) < wanted:
            drawn = candidates[self._draw(b"total", cycle, side, next(attempts)) % len(candidates)]
            if drawn not in chosen:
                chosen.append(drawn)
        return chosen

    def _draw(self, label: bytes, *numbers: int) -> int:
        message = self._seed + label + b"".join(number.to_bytes(4) for number in numbers)
        return int.from_bytes(hashlib.sha3_256(message).digest())
