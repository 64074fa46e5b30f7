"""What a billed period came to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pabill.billing.community import Calendar
from pabill.billing.pricing import CyclePricing, Rule
from pabill.billing.statements import Statement
from pabill.billing.units import Cents, to_cents


@dataclass(frozen=True)
class Verdict:
    """A settled dispute. Households are roster numbers, as on chain."""

    cycle: int
    step: str
    """`deviation`, `total` or `statement`."""
    subject: int
    """Whose value was disputed; for a total, 0 is the consumers' and 1 the prosumers'."""
    offenders: Sequence[int]
    """One entry for each fined offence, so a household can appear twice."""
    file_name: str
    """Within the run's `disputes` folder."""


@dataclass(frozen=True)
class PeriodOutcome:
    """All of it is public, except `statements`, which also holds the households' names."""

    chain_id: int
    contract: str
    period: int
    chain_folder: str | None
    """What the pages give as `--chain`; None for a node."""
    calendar: Calendar
    rule: Rule
    currency: str
    """Empty when none was given."""
    penalty: Cents
    """The fine for one offence."""
    cycles: Sequence[CyclePricing]
    statements: Sequence[Statement]
    """In roster order."""
    statement_hashes: Sequence[str]
    """The salted hash of each final statement, as anchored."""
    verdicts: Sequence[Verdict]
    absences: Mapping[int, Sequence[int]]
    """For each household that was ever silent, the cycles in which it was."""
    missed_readings: Mapping[int, Sequence[int]]
    """For each household with any, the cycles billed at its traded volume."""
    transactions: int | None
    """Like `gas`, None where not every party's log is at hand."""
    gas: int | None

    @property
    def supplier_balance(self) -> Cents:
        """Positive when the community owes the supplier."""
        return to_cents(sum(cycle.supplier_balance for cycle in self.cycles))

    @property
    def rounding(self) -> Cents:
        """Bills − revenues − the supplier's balance."""
        net = sum(entry.role.sign * entry.statement for entry in self.statements)
        return Cents(net - self.supplier_balance)

    @property
    def penalties(self) -> Cents:
        return Cents(sum(entry.penalties for entry in self.statements))
