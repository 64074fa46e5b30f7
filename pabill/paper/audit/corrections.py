"""What verifiers say of a correction, whose parties the operator alone names.

A second correction could keep the parties of the first, so the whole line of them is followed.
"""

from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.period import PublicPeriod
from pabill.problems import Problem


def other_parties_remark(period: PublicPeriod) -> str | None:
    """For a correction with another referee or supplier than a period that it replaces."""
    earlier = period.ledger
    while (number := earlier.terms.corrected) is not None:
        earlier = LedgerReader(earlier.contract, number)
        if remark := _remark_on(period.ledger, earlier):
            return remark
    return None


def replaced_by_others_remark(period: PublicPeriod) -> str | None:
    """The same, for the period that is replaced."""
    later = period.ledger
    while number := later.state().replaced_by:
        later = LedgerReader(later.contract, number)
        if remark := _remark_on(later, period.ledger):
            return remark
    return None


def _remark_on(correction: LedgerReader, corrected: LedgerReader) -> str | None:
    differs = {
        "referee": correction.terms.referee != corrected.terms.referee,
        "supplier": correction.terms.supplier != corrected.terms.supplier,
    }
    parties = [party for party, is_other in differs.items() if is_other]
    if not parties:
        return None
    remark = Problem(
        "verifying.other_parties",
        correction=correction.domain.period,
        corrected=corrected.domain.period,
        parties=parties,
    )
    return str(remark)
