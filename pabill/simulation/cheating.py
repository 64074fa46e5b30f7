"""A household that cheats as it is told to."""

from functools import partial
from typing import Any

from pabill.crypto.paillier import Ciphertext
from pabill.ledger.domain import Kind
from pabill.protocol.household import Household, Worksheet
from pabill.runtime.cast import Cast
from pabill.simulation.cheats import Cheat

_SHIFT = {Kind.READING: 1000, Kind.DEVIATION: 1000, Kind.TOTAL: 1000, Kind.STATEMENT: 10**9}
"""A kWh, or a unit of the currency at a whole price."""


def cast_with(cheats: frozenset[Cheat]) -> Cast:
    if not cheats:
        return Cast()
    description = " ".join(sorted(":".join(map(str, cheat)) for cheat in cheats))
    return Cast(household=partial(CheatingHousehold, cheats=cheats), description=description)


class CheatingHousehold(Household):
    def __init__(self, *arguments: Any, cheats: frozenset[Cheat]) -> None:
        super().__init__(*arguments)
        self._cheats = cheats

    def claim(self, sheet: Worksheet, step: Kind, values: dict[int, Ciphertext]) -> None:
        if self._does(self.number, "silent", sheet.cycle):
            return
        for subject, value in values.items():
            if self._falsifies(step, subject, sheet.cycle):
                values[subject] = self._shifted(step, subject, value)
        super().claim(sheet, step, values)

    def give_evidence(
        self, sheet: Worksheet, step: Kind, inputs: dict[tuple[Kind, int], Ciphertext | None]
    ) -> None:
        own = Kind.READING, self.number
        if own in inputs and self._does(self.number, "evidence", sheet.cycle):
            inputs[own] = self._shifted(*own, sheet.known[Kind.READING][self.number])
        super().give_evidence(sheet, step, inputs)

    def _falsifies(self, step: Kind, subject: int, cycle: int) -> bool:
        if step is Kind.TOTAL:
            return self._does(self.number, "total", cycle)
        if step is Kind.STATEMENT and self._does(subject, "collude", cycle):
            return True
        kinds = ("deviation", "evidence") if step is Kind.DEVIATION else ("statement",)
        return subject == self.number and any(self._does(subject, kind, cycle) for kind in kinds)

    def _does(self, household: int, kind: str, cycle: int) -> bool:
        return any(
            (who, kind, when) in self._cheats for who in (household, None) for when in (cycle, None)
        )

    def _shifted(self, kind: Kind, subject: int, value: Ciphertext) -> Ciphertext:
        """In the subject's favour, and with no randomness, so that colluders agree."""
        key = self.period.key
        direction = -1 if kind is Kind.TOTAL else -self.period.roles[subject].sign
        return key.add(value, key.unmasked(direction * _SHIFT[kind]))
