"""What a bill is based on, and so what a member compares with its own files.

That is one net volume against a trade or, under sharing, import and export apart.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.billing.points import FLOWS
from pabill.billing.pricing import CyclePricing
from pabill.billing.units import cents_text
from pabill.paper.record.proof_files import Receipt
from pabill.problems import Place, Problem


class Basis(ABC):
    traded_column: ClassVar[str | None]
    """Of the workings."""

    @abstractmethod
    def flow(self, side: Role) -> str:
        """What a point on this side measures."""

    @abstractmethod
    def amounts_on(self, receipt: Receipt) -> list[tuple[str, str]]:
        """The name of each point's amount, and that amount as the receipt has it."""

    @abstractmethod
    def amounts_text(self, role: Role, cents: Sequence[int]) -> str:
        """`cents` holds the amount of each of a household's points."""

    @abstractmethod
    def could_be_billed(self, volume: int, side: Role, cycle: CyclePricing) -> bool:
        """Whether the cycle's public totals leave room for a point with this volume."""

    @abstractmethod
    def unbilled_export(self, role: Role, download: HouseholdVolumes) -> int:
        """The Wh of export for which the household has no point."""

    @abstractmethod
    def need_for_workings(self) -> Problem:
        """What stays unknown when a download alone does not give the amount."""


class NetVolume(Basis):
    traded_column = "traded_kwh"

    def flow(self, side: Role) -> str:
        return f"net {FLOWS[side]}"

    def amounts_on(self, receipt: Receipt) -> list[tuple[str, str]]:
        return [("bill" if receipt.role is Role.CONSUMER else "revenue", receipt.statement)]

    def amounts_text(self, role: Role, cents: Sequence[int]) -> str:
        return f"{cents_text(role.sign * cents[0])} for energy"

    def could_be_billed(self, volume: int, side: Role, cycle: CyclePricing) -> bool:
        return True  # deviations of either sign cancel in a total

    def unbilled_export(self, role: Role, download: HouseholdVolumes) -> int:
        return 0

    def need_for_workings(self) -> Problem:
        return Problem("paper.trades_unknown", Place(option="workings"))


class ImportAndExport(Basis):
    traded_column = None

    def flow(self, side: Role) -> str:
        return FLOWS[side]

    def amounts_on(self, receipt: Receipt) -> list[tuple[str, str]]:
        amounts = [("charge", str(receipt.charge)), ("credit", str(receipt.credit))]
        return amounts[: len(receipt.points)]

    def amounts_text(self, role: Role, cents: Sequence[int]) -> str:
        named = zip(("charge", "credit"), cents, strict=False)
        return " and ".join(f"a {name} of {cents_text(amount)}" for name, amount in named)

    def could_be_billed(self, volume: int, side: Role, cycle: CyclePricing) -> bool:
        return 0 <= volume <= cycle.total(side)

    def unbilled_export(self, role: Role, download: HouseholdVolumes) -> int:
        if role is Role.PROSUMER:
            return 0
        _, exported = download.flows
        return sum(exported)

    def need_for_workings(self) -> Problem:
        return Problem("paper.differing_cycles_unknown", Place(option="workings"))


def basis_of(rule: Rule) -> Basis:
    return ImportAndExport() if rule.shares else NetVolume()
