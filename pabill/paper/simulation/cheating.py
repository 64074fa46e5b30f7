"""A household that cheats as it is told to."""

from functools import partial
from itertools import product
from typing import Any

from pabill.billing.community import SIDES, Role
from pabill.billing.points import FLOWS
from pabill.crypto.joint_key import Encrypted
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.household import Household, Worksheet
from pabill.paper.record.proof_files import Penalty
from pabill.paper.runtime.agent_types import AgentTypes
from pabill.paper.simulation.cheats import Cheat

_SHIFT = {Kind.READING: 1000, Kind.DEVIATION: 1000, Kind.TOTAL: 1000, Kind.STATEMENT: 10**9}
"""A kWh, or a unit of the currency at a whole price."""


def agent_types_with(cheats: frozenset[Cheat]) -> AgentTypes:
    if not cheats:
        return AgentTypes()
    description = " ".join(sorted(":".join(map(str, cheat)) for cheat in cheats))
    return AgentTypes(household=partial(CheatingHousehold, cheats=cheats), description=description)


class CheatingHousehold(Household):
    def __init__(self, *arguments: Any, cheats: frozenset[Cheat]) -> None:
        super().__init__(*arguments)
        self._cheats = cheats

    def has_earned(self, penalty: Penalty) -> bool:
        return any(cheat.cycle in (None, penalty.cycle) for cheat in self._cheats)

    def claim(self, sheet: Worksheet, step: Kind, values: dict[int, Encrypted]) -> None:
        claimed = {
            subject: self._shifted(step, subject, value)
            if self._falsifies(step, subject, sheet.cycle)
            else value
            for subject, value in values.items()
            if not self._does(self.number, "silent", self._side(step, subject), sheet.cycle)
        }
        if claimed:
            super().claim(sheet, step, claimed)

    def give_evidence(
        self, sheet: Worksheet, step: Kind, inputs: dict[tuple[Kind, int], Encrypted | None]
    ) -> None:
        for point in self.period.points.of(self.number):
            own, side = (Kind.READING, point), self.period.points.sides[point]
            if own in inputs and self._does(self.number, "evidence", side, sheet.cycle):
                inputs[own] = self._shifted(*own, sheet.known[Kind.READING][point])
        super().give_evidence(sheet, step, inputs)

    def _falsifies(self, step: Kind, subject: int, cycle: int) -> bool:
        side = self._side(step, subject)
        if step is Kind.TOTAL:
            return self._does(self.number, "total", side, cycle)
        owner = self.period.points.owners[subject]
        if step is Kind.STATEMENT and self._does(owner, "collude", side, cycle):
            return True
        kinds = ("deviation", "evidence") if step is Kind.DEVIATION else ("statement",)
        return owner == self.number and any(self._does(owner, kind, side, cycle) for kind in kinds)

    def _does(self, household: int, kind: str, side: Role, cycle: int) -> bool:
        told = product((household, None), (kind, f"{kind}@{FLOWS[side]}"), (cycle, None))
        return not self._cheats.isdisjoint(told)

    def _side(self, kind: Kind, subject: int) -> Role:
        return SIDES[subject] if kind is Kind.TOTAL else self.period.points.sides[subject]

    def _shifted(self, kind: Kind, subject: int, value: Encrypted) -> Encrypted:
        """In the subject's favour, and with no randomness, so that colluders agree."""
        key = self.period.key
        direction = -1 if kind is Kind.TOTAL else -self._side(kind, subject).sign
        return key.add(value, key.unmasked(direction * _SHIFT[kind]))
