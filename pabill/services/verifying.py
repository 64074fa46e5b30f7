"""Checking proof files and whole periods against a chain."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC
from functools import partial
from pathlib import Path

from pabill.errors import InputError
from pabill.inputs.cells.zones import zone_named
from pabill.inputs.options import Inputs
from pabill.ledger.location import ChainLocation, reading_contract
from pabill.paper.audit.checks import Deployment, Verification
from pabill.paper.audit.files import verify_proof_file
from pabill.paper.audit.keys import remarks_on_key
from pabill.paper.audit.own_check import OwnFiles
from pabill.paper.audit.period import AuditReport, audit_record
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Receipt
from pabill.problems import Place, Problem, Warn
from pabill.progress import Progress, unobserved
from pabill.workers import processes_for

__all__ = ["AuditReport", "Verification", "audit", "remarks_on_key", "verifying"]


@contextmanager
def verifying(
    chain: ChainLocation, inputs: Inputs, workings: str | Path | None, warn: Warn
) -> Iterator[Callable[[Path], Verification]]:
    """Gives a function that verifies one file against the chain."""
    zone = zone_named(inputs.timezone) if inputs.timezone else UTC
    if inputs.members and not inputs.readings:
        raise InputError(Problem("services.members_without_readings", Place(option="members")))
    has_own_files = inputs.readings or workings is not None
    read_own = partial(_read_own, inputs, workings, warn) if has_own_files else None
    with reading_contract(PaperContract, chain) as contract:
        deployment = Deployment(contract, embedded=chain.folder is not None)
        yield lambda path: verify_proof_file(deployment, path, read_own, zone)


def audit(
    folder: Path,
    chain: ChainLocation | None = None,
    *,
    jobs: int | None = None,
    progress: Progress = unobserved,
) -> AuditReport:
    """Recompute a period from `folder/referee` and the chain, by default `folder/chain`."""
    processes = processes_for(jobs)
    if not (folder / "referee" / "record").is_dir():
        raise InputError(Problem("services.no_record", Place(folder)))
    if chain is None:
        if not (folder / "chain").is_dir():
            raise InputError(Problem("services.no_chain_of_its_own", Place(folder, option="chain")))
        chain = ChainLocation(folder=folder / "chain")
    with reading_contract(PaperContract, chain) as contract:
        return audit_record(contract, folder / "referee", processes, progress)


def _read_own(
    inputs: Inputs, workings: str | Path | None, warn: Warn, period: PublicPeriod, receipt: Receipt
) -> OwnFiles:
    from pabill.inputs.community.own_files import read_own_download, read_workings

    terms, own = period.terms, OwnFiles()
    if workings is not None:
        own.workings, own.zone = read_workings(Path(workings), inputs, terms.rule, warn)
    if inputs.readings:
        own.download, own.zone = read_own_download(
            inputs, terms.calendar, receipt.household, receipt.role, terms.rule, warn
        )
    return own
