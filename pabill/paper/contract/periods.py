"""What an operator does with periods: find, open and abandon them."""

from pabill.billing.corrections import other_dates
from pabill.errors import InputError
from pabill.ledger.contract import Contract
from pabill.ledger.node import Operator
from pabill.paper.contract import format_1
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import PeriodState, Phase, Terms
from pabill.problems import Place, Problem

_CORRECTS = Place(option="corrects")
_PERIOD = Place(option="period")


def find_period(contract: Contract, terms: Terms) -> int | None:
    """The period with these very terms, if it is open already. Refuses terms that cannot open."""
    if contract.format == 1:
        format_1.require_expressible(terms)
    periods = [LedgerReader(contract, n).state() for n in range(contract.read("periodCount"))]
    for number, other in enumerate(periods):
        if other.terms == terms and other.phase is not Phase.ABANDONED:
            return number
    if terms.correction:
        _require_correctable(terms, correctable_period(contract, terms.corrects))
    for number, other in enumerate(periods):
        in_force = other.phase is not Phase.ABANDONED and not other.replaced_by
        meet = other.terms.start < terms.calendar.end and terms.start < other.terms.calendar.end
        if in_force and meet and number != terms.corrected:
            raise InputError(_overlap_with(contract, number, other))
    return None


def _overlap_with(contract: Contract, period: int, state: PeriodState) -> Problem:
    place = Place(option="start")
    calendar = state.terms.calendar
    if state.phase is not Phase.CLOSED:
        return Problem("paper.overlaps_open_period", place, period=period, calendar=calendar)
    return Problem(
        "paper.overlaps_billed_period",
        place,
        period=period,
        calendar=calendar,
        correctable=contract.format > 1,
    )


def correctable_period(contract: Contract, period: int) -> PeriodState:
    if contract.format == 1:
        raise format_1.refusal("corrects")
    if not 0 <= period < contract.read("periodCount"):
        raise InputError(Problem("paper.no_period_to_correct", _CORRECTS, period=period))
    state = LedgerReader(contract, period).state()
    if state.phase is not Phase.CLOSED:
        raise InputError(Problem("paper.not_closed_to_correct", _CORRECTS, period=period))
    return state


def _require_correctable(terms: Terms, earlier: PeriodState) -> None:
    if earlier.replaced_by:
        raise InputError(
            Problem(
                "paper.already_corrected",
                _CORRECTS,
                period=terms.corrects,
                replaced_by=earlier.replaced_by,
            )
        )
    if earlier.terms.calendar != terms.calendar:
        raise other_dates(terms.corrects, earlier.terms.calendar)


def open_period(contract: Contract, operator: Operator, terms: Terms) -> int:
    """Open a period, unless an interrupted attempt did already."""
    while (period := find_period(contract, terms)) is None:
        argument = format_1.terms_from(terms) if contract.format == 1 else terms
        contract.write(operator, "openPeriod", argument)
    return period


def abandon_period(contract: Contract, operator: Operator, period: int) -> None:
    contract.require_operator(operator)
    if not 0 <= period < contract.read("periodCount"):
        raise InputError(Problem("paper.no_period_to_abandon", _PERIOD, period=period))
    phase = LedgerReader(contract, period).state().phase
    if phase is Phase.CLOSED:
        raise InputError(Problem("paper.closed_for_good", _PERIOD, period=period))
    if phase is not Phase.ABANDONED:
        contract.write(operator, "abandon", period)
