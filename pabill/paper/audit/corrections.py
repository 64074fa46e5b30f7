"""What verifiers say of a correction, whose parties the operator alone names."""

from pabill.paper.contract.reader import LedgerReader
from pabill.paper.record.period import PublicPeriod
from pabill.problems import Problem


def other_parties_remark(period: PublicPeriod) -> str | None:
    """For a correction with another referee or supplier than the period that it corrects."""
    terms = period.terms
    if terms.corrected is None:
        return None
    earlier = LedgerReader(period.ledger.contract, terms.corrected).terms
    differs = {
        "referee": terms.referee != earlier.referee,
        "supplier": terms.supplier != earlier.supplier,
    }
    parties = [party for party, is_other in differs.items() if is_other]
    if not parties:
        return None
    remark = Problem(
        "verifying.other_parties",
        correction=period.domain.period,
        corrected=terms.corrected,
        parties=parties,
    )
    return str(remark)
