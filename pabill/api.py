"""The functions that programs may rely on: the services, with paths and with warnings as text."""

import datetime
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import cast

from pabill.billing.options import Options
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.statements import Statement
from pabill.inputs.options import Inputs
from pabill.problems import Warn
from pabill.progress import Progress, unobserved
from pabill.services.billing import bill, plan_run, preview, preview_options
from pabill.services.chain import ChainLocation, Deployment, deploy, reclaim
from pabill.services.communities import read_community
from pabill.services.corrections import earlier_run
from pabill.services.invoicing import Issued, invoice_from_files
from pabill.services.verifying import AuditReport, Verification, audit, verifying

HearText = Callable[[str], None]


def _python_warning(text: str) -> None:
    warnings.warn(text, stacklevel=3)


def _worded(hear: HearText) -> Warn:
    return lambda problem: hear(str(problem))


def deploy_contract(chain: ChainLocation) -> Deployment:
    """Deploy the contract. An embedded chain holds one, so there a second call finds the first."""
    return deploy(chain)


def preview_period(
    inputs: Inputs,
    *,
    rule: str | None = None,
    shared_only: bool = False,
    keys: str | None = None,
    quorum: int | None = None,
    corrects: str | Path | None = None,
    warn: HearText = _python_warning,
) -> list[Statement]:
    """Check the files and compute the statements in the clear, with no chain."""
    earlier = earlier_run(corrects)
    options = preview_options(earlier, rule=rule, shared_only=shared_only, keys=keys, quorum=quorum)
    community = read_community(inputs, options, earlier=earlier, warn=_worded(warn))
    return preview(community, options, earlier=earlier, warn=_worded(warn))


def run_period(
    inputs: Inputs,
    out: str | Path,
    *,
    options: Options | None = None,
    chain: ChainLocation | None = None,
    corrects: str | Path | None = None,
    cheats: Iterable[str] = (),
    jobs: int | None = None,
    language: str | None = None,
    progress: Progress = unobserved,
    warn: HearText = _python_warning,
    notify: HearText = unobserved,
) -> PeriodOutcome:
    """Bill a period into the folder `out`, playing every party. Called again, it resumes.

    With `corrects`, the folder of an earlier run, it bills that run's dates again, on its chain
    and by default with its options.
    """
    plan = plan_run(
        Path(out),
        options=options,
        chain=chain,
        earlier=earlier_run(corrects),
        cheats=cheats,
        jobs=jobs,
        language=language,
    )
    community = read_community(inputs, plan.options, earlier=plan.earlier, warn=_worded(warn))
    return bill(community, plan, warn=_worded(warn), notify=_worded(notify), progress=progress)


def invoice_period(
    run: str | Path,
    *,
    community: str | Path,
    contacts: str | Path,
    books: str | Path,
    date: datetime.date | None = None,
    reading: Inputs | None = None,
    warn: HearText = _python_warning,
) -> Issued:
    """Issue a closed period's documents and bank files into `books`, unless they are there.

    `reading` says how to read contacts whose encoding or dates are ambiguous.
    """
    return invoice_from_files(
        Path(run),
        community=Path(community),
        contacts=Path(contacts),
        books=Path(books),
        today=date or datetime.datetime.now().astimezone().date(),
        reading=reading or Inputs(),
        warn=_worded(warn),
    )


def reclaim_ether(folder: str | Path, chain: ChainLocation) -> int:
    """Send the operator the ether that a folder's parties did not spend. Returns how many wei."""
    return reclaim(chain, Path(folder))


def verify_file(
    path: str | Path,
    chain: ChainLocation,
    *,
    readings: Inputs | str | Path | Sequence[str | Path] = (),
    workings: str | Path | None = None,
    warn: HearText = _python_warning,
) -> Verification:
    """Say what a receipt or a dispute file proves, or raise `VerificationError`.

    With the member's own `readings`, its `workings` or both, a receipt's amount is recomputed too.
    """
    inputs = readings if isinstance(readings, Inputs) else Inputs(cast(Sequence[str], readings))
    with verifying(chain, inputs, workings, _worded(warn)) as verify:
        return verify(Path(path))


def audit_period(
    folder: str | Path,
    chain: ChainLocation | None = None,
    *,
    jobs: int | None = None,
    progress: Progress = unobserved,
) -> AuditReport:
    """Recompute a period from `folder/referee` and the chain, by default `folder/chain`."""
    return audit(Path(folder), chain, jobs=jobs, progress=progress)
