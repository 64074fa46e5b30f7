"""The functions that programs may rely on. `pabill` exports them, and the commands call them."""

import warnings
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from pabill.audit.checks import Deployment as _Deployment
from pabill.audit.checks import Verification
from pabill.audit.files import verify_document
from pabill.audit.period import AuditReport, audit_record
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.pricing import Rule
from pabill.billing.statements import Statement, price_in_the_clear, statement_in_the_clear
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.ledger import deployment
from pabill.ledger.contract import address_text
from pabill.ledger.location import (
    ChainLocation,
    contract_address,
    open_node,
    operator_of,
    reading_contract,
)
from pabill.progress import Progress, Warn, unobserved
from pabill.runtime.cautions import warn_of_exposure, warn_of_prices
from pabill.runtime.options import Options
from pabill.workers import available_cores


class Deployment(NamedTuple):
    contract: str
    chain_id: int


def _python_warning(text: str) -> None:
    warnings.warn(text, stacklevel=2)


def deploy_contract(chain: ChainLocation) -> Deployment:
    """Deploy the contract. An embedded chain holds one, so there a second call finds the first."""
    with closing(open_node(chain, writable=True)) as node:
        address = contract_address(chain, node) if chain.folder is not None else None
        address = address or deployment.deploy(node, operator_of(chain, node))
        return Deployment(address_text(address), node.chain_id)


def preview_period(
    inputs: Inputs, *, rule: str = "paper", warn: Warn = _python_warning
) -> list[Statement]:
    """Check the files and compute the statements in the clear, with no chain."""
    from pabill.inputs.load import load_community

    chosen = Rule(Options(rule=rule).rule)
    community = load_community(inputs, warn)
    cycles = price_in_the_clear(community, chosen)
    warn_of_exposure([member.role for member in community.members], len(cycles), warn)
    warn_of_prices(cycles, warn)
    return [statement_in_the_clear(member, cycles) for member in community.members]


def run_period(
    inputs: Inputs,
    out: str | Path,
    *,
    options: Options | None = None,
    chain: ChainLocation | None = None,
    cheats: Iterable[str] = (),
    jobs: int | None = None,
    progress: Progress = unobserved,
    warn: Warn = _python_warning,
) -> PeriodOutcome:
    """Bill a period into the folder `out`, playing every party. Called again, it resumes."""
    from pabill.inputs.load import load_community
    from pabill.runtime.local import LocalRun
    from pabill.simulation.cheating import cast_with
    from pabill.simulation.cheats import parse_cheats

    processes, community = _processes(jobs), load_community(inputs, warn)
    names = [member.name for member in community.members]
    return LocalRun(
        community=community,
        folder=Path(out),
        location=chain or ChainLocation(folder=Path(out) / "chain"),
        options=options or Options(),
        jobs=processes,
        cast=cast_with(parse_cheats(cheats, names, community.calendar.cycles)),
        progress=progress,
        warn=warn,
    ).bill()


def verify_file(path: str | Path, chain: ChainLocation) -> Verification:
    """Say what a receipt or a dispute file proves, or raise `VerificationError`."""
    with reading_contract(chain) as contract:
        return verify_document(_Deployment(contract), Path(path))


def audit_period(
    folder: str | Path,
    chain: ChainLocation | None = None,
    *,
    jobs: int | None = None,
    progress: Progress = unobserved,
) -> AuditReport:
    """Recompute a period from `folder/referee` and the chain, by default `folder/chain`."""
    folder, processes = Path(folder), _processes(jobs)
    if not (folder / "referee" / "record").is_dir():
        raise InputError(f"{folder} has no referee/record. Give the folder of a run.")
    if chain is None and not (folder / "chain").is_dir():
        raise InputError(
            f"{folder} has no chain of its own. Name the one that you trust, with --chain DIR "
            "or with --rpc URL --contract ADDR."
        )
    with reading_contract(chain or ChainLocation(folder=folder / "chain")) as contract:
        return audit_record(contract, folder / "referee", processes, progress)


def _processes(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}; give 1 or more")
    return jobs or available_cores()
