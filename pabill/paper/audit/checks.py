"""Numbered checks, and what is said when one fails."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from pabill.errors import MisbehaviourError, VerificationError
from pabill.ledger.addresses import address_text
from pabill.ledger.contract import Contract
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Dispute, Receipt
from pabill.paper.record.public import public_values, seal_of
from pabill.problems import Problem


class FailedCheckError(VerificationError):
    """`party` is whom the failure points at, where it points at anyone."""

    def __init__(
        self,
        check: int,
        title: str,
        reason: str,
        cycle: int | None,
        party: str | None,
        details: Sequence[Problem | str] = (),
    ) -> None:
        lines = tuple(map(str, details))
        super().__init__(check, title, reason, cycle, party, lines)
        self.check = check
        self.title = title
        self.reason = reason
        self.cycle = cycle
        self.party = party
        self.details: Sequence[str] = lines
        self._problem = self._problem_with(details)

    def __str__(self) -> str:
        return str(self.problem)

    @property
    def headline(self) -> str:
        return str(self._problem_with(details=()))

    def _problem_with(self, details: Sequence[Problem | str]) -> Problem:
        return Problem(
            "paper.check_failed",
            check=self.check,
            title=self.title,
            reason=self.reason,
            cycle=self.cycle,
            party=self.party,
            details=tuple(details),
        )


@dataclass(frozen=True)
class Verification:
    """What a file proves."""

    kind: str
    """`receipt` or `dispute`."""
    checks: Mapping[int, str]
    """Every check that it passed, by number."""
    findings: tuple[str, ...]
    replaced_by: int | None = None
    """The correction that has taken the place of its period."""
    not_shown: str = ""
    """What passing these checks leaves open."""
    seal: str | None = None
    """Of its period, once that is closed."""
    safe: bool = True
    """False unless the node shows all that it rests on in a safe block."""


@dataclass(frozen=True)
class Checklist:
    titles: Mapping[int, str]
    keeper: str | None = None
    """Who answers for a failure that names nobody else."""

    @contextmanager
    def check(self, number: int, cycle: int | None = None) -> Iterator[None]:
        title = self.titles[number]
        try:
            yield
        except MisbehaviourError as error:
            reason = f"the {error.party} {error.reason}"
            raise FailedCheckError(number, title, reason, cycle, error.party) from error
        except VerificationError as error:
            raise FailedCheckError(number, title, str(error), cycle, self.keeper) from error


def require(condition: object, reason: str) -> None:
    if not condition:
        raise VerificationError(reason)


class Deployment:
    """The contract that the user named. A file only says which of its periods it is about."""

    def __init__(self, contract: Contract, *, embedded: bool = False) -> None:
        self.contract = contract
        self.embedded = embedded
        self._periods: dict[int, PublicPeriod] = {}
        self._seals: dict[int, str] = {}

    @cached_property
    def at_safe_block(self) -> Contract | None:
        return self.contract.at_safe_block()

    def seal_of(self, period: PublicPeriod) -> str | None:
        number = period.domain.period
        if number not in self._seals and period.ledger.has_reached(Phase.CLOSED):
            self._seals[number] = seal_of(public_values(period))
        return self._seals.get(number)

    def period_of(self, proof_file: Dispute | Receipt) -> PublicPeriod:
        period = self.period(proof_file.chain_id, proof_file.contract, proof_file.period)
        require(proof_file.format == period.format, f"its period has format {period.format}")
        return period

    def period(self, chain_id: int, address: bytes, number: int) -> PublicPeriod:
        contract = self.contract
        require(
            (chain_id, address) == (contract.chain_id, contract.address),
            f"it is from another deployment (chain {str(chain_id)[:80]}, contract "
            f"0x{address[:20].hex()}) than the one given (chain {contract.chain_id}, contract "
            f"{address_text(contract.address)})",
        )
        if number not in self._periods:
            require(number < contract.read("periodCount"), f"the contract has no period {number}")
            self._periods[number] = PublicPeriod(LedgerReader(contract, number))
        return self._periods[number]
