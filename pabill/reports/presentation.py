"""How a period is presented: as trading, as sharing, or as sharing with nothing else billed.

The tables, the pages, the invoices' lines and a run's summary ask here, and never test the rule.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction

from pabill.billing.community import HouseholdVolumes, Role, Rule
from pabill.billing.points import PointVolumes, volumes_of
from pabill.billing.pricing import CyclePricing
from pabill.billing.savings import cost_alone, has_tariff, margin
from pabill.billing.statements import Statement, shared_by_cycle
from pabill.billing.units import SCALE, Cents, Price, cents_text, to_cents, volume_text
from pabill.reports.lines import Group, Line, grid_lines, shared_lines, trading_lines


class Presentation(ABC):
    report_sections: Sequence[str]
    """The templates with which the report says how the energy flowed, and at what price."""
    report_money: str
    """The section of a language's file that words the sums charged and credited."""
    statement_note: str
    """The template with which a statement explains its amounts."""
    without_reading: str
    """How a cycle with no reading is billed: its name under `statement` in a language's file."""
    nets_flows: bool
    """Whether a cycle's import and export are set against each other."""
    proves_benefit: bool
    """Whether the energy shared and the saving follow from the chain, not from meter files."""
    has_supplier: bool
    """Whether what members do not get from each other is billed here, to a supplier's balance."""

    def __init__(self, cycles: Sequence[CyclePricing]) -> None:
        self._cycles = cycles
        self._rule = cycles[0].rule

    def groups(self, statement: Statement, member: HouseholdVolumes | None) -> list[Group]:
        """One for each point. Without the household's readings, they have totals and no lines."""
        points = volumes_of(member, self._rule) if member else []
        return [
            Group(title, list(self._lines(points[number])) if points else (), total)
            for number, (title, total) in enumerate(self._totals(statement).items())
        ]

    def flat_price(self) -> Price | None:
        """The one price of all that is billed, if there is one. An amount then gives a volume."""
        return None

    def summary_fields(self) -> dict[str, object]:
        """What `summary.json` has beyond the fields of every period."""
        return {}

    @abstractmethod
    def summary_cells(self, statement: Statement) -> dict[str, str]:
        """By heading, what a row of a run's summary has between the name and the penalties."""

    @abstractmethod
    def energy_used(self, statement: Statement, member: HouseholdVolumes) -> int | None:
        """The Wh on which a fee per kWh is charged."""

    @abstractmethod
    def saving(self, statement: Statement, member: HouseholdVolumes) -> Cents | None:
        """Against retail and feed-in alone, before penalties. None if those are not known."""

    @abstractmethod
    def _totals(self, statement: Statement) -> dict[str, Cents]:
        """Each point's amount by its title, positive when the household pays."""

    @abstractmethod
    def _lines(self, point: PointVolumes) -> Iterator[Line]: ...


class Trading(Presentation):
    report_sections = ("report_trading.html",)
    report_money = "money_trading"
    statement_note = "note_trading.html"
    without_reading = "as_traded"
    nets_flows = True
    proves_benefit = False
    has_supplier = True

    def summary_cells(self, statement: Statement) -> dict[str, str]:
        return {"role": statement.role, "statement": cents_text(statement.statement)}

    def energy_used(self, statement: Statement, member: HouseholdVolumes) -> int:
        imports, _ = member.flows
        return sum(imports)

    def saving(self, statement: Statement, member: HouseholdVolumes) -> Cents:
        imports, exports = member.flows
        return Cents(to_cents(cost_alone(imports, exports, self._cycles)) - statement.energy)

    def _totals(self, statement: Statement) -> dict[str, Cents]:
        return {"energy": statement.energy}

    def _lines(self, point: PointVolumes) -> Iterator[Line]:
        return trading_lines(point, self._cycles)


class Sharing(Presentation):
    report_sections = ("report_sharing.html", "report_sharing_prices.html")
    report_money = "money_sharing"
    statement_note = "note_sharing.html"
    without_reading = "as_zero"
    nets_flows = False
    proves_benefit = True
    has_supplier = True

    def summary_fields(self) -> dict[str, object]:
        return {
            "shared_only": not self.has_supplier,
            "shared_kwh": volume_text(sum(cycle.shared for cycle in self._cycles)),
        }

    def summary_cells(self, statement: Statement) -> dict[str, str]:
        return {
            "kWh in": volume_text(statement.shared_in or 0),
            "kWh out": volume_text(statement.shared_out or 0),
            "charge": cents_text(statement.charge or 0),
            "credit": cents_text(statement.credit or 0),
        }

    def energy_used(self, statement: Statement, member: HouseholdVolumes) -> int | None:
        return statement.shared_in

    def saving(self, statement: Statement, member: HouseholdVolumes) -> Cents | None:
        cycles = self._cycles
        points = [each for each in volumes_of(member, self._rule) if has_tariff(cycles, each.side)]
        gains = (
            volume * margin(cycle, point.side)
            for point in points
            for volume, cycle in zip(shared_by_cycle(point, cycles), cycles, strict=True)
        )
        return to_cents(Fraction(sum(gains), SCALE)) if points else None

    def _totals(self, statement: Statement) -> dict[str, Cents]:
        totals = {"charge": Cents(statement.charge or 0)}
        if statement.role is Role.PROSUMER:
            totals["credit"] = Cents(-(statement.credit or 0))
        return totals

    def _lines(self, point: PointVolumes) -> Iterator[Line]:
        shared = shared_by_cycle(point, self._cycles)
        yield from shared_lines(point.side, shared, self._cycles)
        if self.has_supplier:
            yield from grid_lines(point, shared, self._cycles)


class SharedOnly(Sharing):
    report_sections = ("report_sharing.html", "report_sharing_hours.html")
    report_money = "money_shared_only"
    has_supplier = False

    def flat_price(self) -> Price | None:
        prices = {cycle.prices.p2p for cycle in self._cycles}
        return prices.pop() if len(prices) == 1 else None


_BY_RULE: dict[Rule, type[Presentation]] = {
    Rule.PAPER: Trading,
    Rule.BOUNDED: Trading,
    Rule.SHARED: Sharing,
    Rule.SHARED_ONLY: SharedOnly,
}


def presentation_of(cycles: Sequence[CyclePricing]) -> Presentation:
    return _BY_RULE[cycles[0].rule](cycles)
