"""What the supplier and a household write once their period is closed."""

from pathlib import Path

from pabill.billing.corrections import BilledPeriod
from pabill.billing.warnings import warn_of_prices
from pabill.paper.protocol.own_volumes import own_volumes
from pabill.paper.protocol.parties import SUPPLIER, household
from pabill.paper.record.proof_files import Receipt
from pabill.paper.record.proof_json import read_proof_file
from pabill.paper.runtime.billed import load_billed
from pabill.paper.runtime.network.setup import PartySetup, period_folder
from pabill.paper.runtime.outcome import ResultWriter
from pabill.problems import Place, Problem
from pabill.reports.billed import BILLED_FILE


def write_results(setup: PartySetup) -> None:
    """The supplier has every statement and no readings; a household has its own of both."""
    period, store = setup.period, setup.store
    names = setup.directory.names
    receipts = {} if setup.card.kind == SUPPLIER else setup.receipts()
    members = {names[n]: own_volumes(period, store.of(household(n)), n, names[n]) for n in receipts}
    writer = ResultWriter(
        folder=setup.folder,
        period=period,
        calendar=setup.calendar,
        names=names,
        members=members,
        earlier=_earlier(setup),
        language=setup.language,
    )
    if setup.card.kind == SUPPLIER:
        cycles = writer.write_all(store.of(SUPPLIER), None).cycles
        warn_of_prices(cycles, setup.warn, split=period.terms.split)
        return
    documents = map(read_proof_file, filter(Path.exists, receipts.values()))
    writer.write_own([document for document in documents if isinstance(document, Receipt)])
    for member in members.values():
        if member.unknown:
            setup.warn(
                Problem(
                    "network.volumes_unknown", household=member.name, cycles=len(member.unknown)
                )
            )


def _earlier(setup: PartySetup) -> BilledPeriod | None:
    period = setup.period
    if period.terms.corrected is None:
        return None
    folder = period_folder(setup.folder.parent, period.terms.corrected)
    if not (folder / BILLED_FILE).is_file():
        setup.warn(Problem("network.earlier_results_missing", Place(folder)))
        return None
    return load_billed(folder)
