"""What a billed period came to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from pabill.billing.community import Calendar, HouseholdVolumes, Role, Rule
from pabill.billing.points import Points
from pabill.billing.pricing import CyclePricing
from pabill.billing.savings import Benefit
from pabill.billing.statements import Statement
from pabill.billing.units import Cents, to_cents


class Reason(StrEnum):
    """Why a household is fined."""

    WRONG_VALUE = "wrong_value"
    ALTERED_EVIDENCE = "altered_evidence"
    EITHER = "either"
    """One of the two. Only the dispute file says which."""


class Fine(NamedTuple):
    household: int
    reason: Reason


@dataclass(frozen=True)
class Verdict:
    """A settled dispute. Households are roster numbers, as on chain."""

    cycle: int
    step: str
    """`deviation`, `total` or `statement`."""
    subject: int
    """The point whose value was disputed; for a total, 0 is the consumers' and 1 the prosumers'."""
    offenders: Sequence[int]
    """One entry for each fined offence, so a household can appear twice."""
    file_name: str
    """Within the run's `disputes` folder."""
    appointed: Sequence[int] = ()
    """The households that owed the value, in the seed's order."""
    alterations: int | None = None
    """How many of the offences are altered evidence, if the dispute file is at hand."""

    @property
    def fines(self) -> list[Fine]:
        """One for each of `offenders`, with its reason as far as that is known.

        The chain lists those who signed a wrong value, of whom there is at least one, and then
        those who altered evidence, each in the seed's order. It does not mark where the second
        list begins, so without the dispute file every place at which it could is tried.
        """
        offenders = list(self.offenders)
        borders = [
            border
            for border in range(1, len(offenders) + 1)
            if self._in_order(offenders[:border]) and self._in_order(offenders[border:])
        ]
        if self.alterations is not None:
            borders = [len(offenders) - self.alterations]

        def reason_at(place: int) -> Reason:
            possible = {
                Reason.WRONG_VALUE if place < border else Reason.ALTERED_EVIDENCE
                for border in borders
            }
            return possible.pop() if len(possible) == 1 else Reason.EITHER

        return [Fine(household, reason_at(place)) for place, household in enumerate(offenders)]

    def _in_order(self, households: list[int]) -> bool:
        return households == [each for each in self.appointed if each in households]


@dataclass(frozen=True, kw_only=True)
class PublicOutcome:
    """What the chain shows of a closed period."""

    chain_id: int
    contract: str
    period: int
    corrects: int | None = None
    """The period that it replaces."""
    chain_folder: str | None
    """What the pages give as `--chain`; None for a node."""
    calendar: Calendar
    rule: Rule
    anchor: str
    keys: str
    seal: str
    currency: str
    """Empty when none was given."""
    penalty: Cents
    """The fine for one offence."""
    roles: Sequence[Role]
    cycles: Sequence[CyclePricing]
    verdicts: Sequence[Verdict]
    absences: Mapping[int, Sequence[int]]
    """For each household that was ever silent, the cycles in which it was."""
    missed_readings: Mapping[int, Sequence[int]]
    """For each household with any, the cycles billed at its traded volume."""

    @cached_property
    def points(self) -> Points:
        return Points(self.roles, self.rule)

    @property
    def supplier_balance(self) -> Cents:
        """Positive when the community owes the supplier."""
        return to_cents(sum(cycle.supplier_balance for cycle in self.cycles))

    @property
    def charged(self) -> Cents:
        """To the consumers' side, for its public totals. Trades are secret, and are not in it."""
        return to_cents(sum(c.total_consumer_deviation * c.consumer_price for c in self.cycles))

    @property
    def credited(self) -> Cents:
        """Likewise to the prosumers' side. It is the remainder, so that the cents add up."""
        return Cents(self.charged - self.supplier_balance)


@dataclass(frozen=True, kw_only=True)
class PeriodOutcome(PublicOutcome):
    """With what only the supplier knows: the households' names and statements."""

    statements: Sequence[Statement]
    """In roster order."""
    statement_hashes: Sequence[Sequence[str]]
    """For each household, the salted hash of each point's final statement, as anchored."""
    left_out: Sequence[Statement] = ()
    """In a correction, the households that were billed before and are not on this roster."""
    volumes: Mapping[str, HouseholdVolumes] = field(default_factory=dict, repr=False, compare=False)
    """By name and as they were billed, those of the households whose readings are at hand."""
    benefit: Benefit | None = None
    transactions: int | None
    """Like `gas`, None where not every party's log is at hand."""
    gas: int | None

    @property
    def rounding(self) -> Cents:
        """Bills − revenues − the supplier's balance."""
        return Cents(sum(entry.energy for entry in self.statements) - self.supplier_balance)

    @property
    def penalties(self) -> Cents:
        return Cents(sum(entry.penalties for entry in self.statements))
