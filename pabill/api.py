"""The functions that programs may rely on. `pabill` exports them, and the commands call them."""

import datetime
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

from pabill.billing.community import Community, Rule
from pabill.billing.corrections import BilledPeriod, compared
from pabill.billing.options import Options
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.statements import Statement, statement_in_the_clear
from pabill.billing.warnings import warn_before_billing
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.invoicing import require_invoicing
from pabill.languages import DEFAULT_LANGUAGE, language_named
from pabill.ledger import funding
from pabill.ledger.accounts import accounts_under
from pabill.ledger.addresses import address_text
from pabill.ledger.location import (
    ChainLocation,
    contract_address,
    open_node,
    operator_of,
    reading_contract,
    writing_contract,
)
from pabill.paper.audit.checks import Verification
from pabill.paper.audit.period import AuditReport, audit_record
from pabill.paper.contract.budgets import require_periods_ended
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.runtime.billed import load_billed
from pabill.problems import Warn
from pabill.progress import Progress, unobserved
from pabill.services.corrections import chain_of, load_correction
from pabill.services.verifying import verifying
from pabill.workers import available_cores

if TYPE_CHECKING:
    from pabill.invoicing.issuing import Issued


class Deployment(NamedTuple):
    contract: str
    chain_id: int


def _python_warning(text: str) -> None:
    warnings.warn(text, stacklevel=2)


def _worded(hear: Callable[[str], None]) -> Warn:
    return lambda problem: hear(str(problem))


def deploy_contract(chain: ChainLocation) -> Deployment:
    """Deploy the contract. An embedded chain holds one, so there a second call finds the first."""
    with closing(open_node(chain, writable=True)) as node:
        address = contract_address(chain, node) if chain.folder is not None else None
        address = address or PaperContract.deploy(node, operator_of(chain, node))
        return Deployment(address_text(address), node.chain_id)


def preview_period(
    inputs: Inputs,
    *,
    rule: str | None = None,
    shared_only: bool = False,
    keys: str | None = None,
    quorum: int | None = None,
    corrects: str | Path | None = None,
    warn: Warn = _python_warning,
) -> list[Statement]:
    """Check the files and compute the statements in the clear, with no chain."""
    warn = _worded(warn)
    earlier = None if corrects is None else load_billed(Path(corrects))
    defaults = earlier.options if earlier else Options()
    # The check changes no amount, and an earlier run's might not go with these keys.
    chosen = defaults.changed(
        rule=rule, shared_only=shared_only, keys=keys, quorum=quorum, check="bytes"
    ).with_defaults(keys="single")
    community = _load(inputs, chosen.billing_rule, earlier, warn)
    community, cycles = warn_before_billing(community, chosen, warn)
    return [compared(statement_in_the_clear(one, cycles), earlier) for one in community.members]


def run_period(
    inputs: Inputs,
    out: str | Path,
    *,
    options: Options | None = None,
    chain: ChainLocation | None = None,
    corrects: str | Path | None = None,
    cheats: Iterable[str] = (),
    jobs: int | None = None,
    language: str = DEFAULT_LANGUAGE,
    progress: Progress = unobserved,
    warn: Warn = _python_warning,
    notify: Warn = unobserved,
) -> PeriodOutcome:
    """Bill a period into the folder `out`, playing every party. Called again, it resumes.

    With `corrects`, the folder of an earlier run, it bills that run's dates again, on its chain
    and by default with its options.
    """
    from pabill.paper.runtime.local.run import LocalRun
    from pabill.paper.simulation.cheating import agent_types_with
    from pabill.paper.simulation.cheats import parse_cheats

    warn, notify = _worded(warn), _worded(notify)
    processes, earlier, language = _processes(jobs), None, language_named(language).code
    if corrects is not None:
        earlier = load_billed(Path(corrects))
        options, chain = options or earlier.options, chain_of(Path(corrects), earlier, chain)
    options = options or Options()
    rule = options.billing_rule
    community = _load(inputs, rule, earlier, warn)
    roles, cycles = community.roles_by_name, community.calendar.cycles
    return LocalRun(
        community=community,
        folder=Path(out),
        location=chain or ChainLocation(folder=Path(out) / "chain"),
        options=options,
        earlier=earlier,
        jobs=processes,
        language=language,
        agent_types=agent_types_with(parse_cheats(cheats, roles, rule, cycles)),
        progress=progress,
        warn=warn,
        notify=notify,
    ).bill()


def invoice_period(
    run: str | Path,
    *,
    community: str | Path,
    contacts: str | Path,
    books: str | Path,
    date: datetime.date | None = None,
    reading: Inputs | None = None,
    warn: Warn = _python_warning,
) -> "Issued":
    """Issue a closed period's documents and bank files into `books`, unless they are there.

    `reading` says how to read contacts whose encoding or dates are ambiguous.
    """
    require_invoicing()
    from pabill.invoicing.issuing import issue

    paths = Path(run), Path(community), Path(contacts), Path(books)
    today = datetime.datetime.now().astimezone().date()
    return issue(*paths, date or today, reading or Inputs(), _worded(warn))


def reclaim_ether(folder: str | Path, chain: ChainLocation) -> int:
    """Send the operator the ether that a folder's parties did not spend. Returns how many wei."""
    accounts = accounts_under(Path(folder))
    if not accounts:
        raise InputError(f"{folder} holds no accounts. Give the folder of a run or of a party.")
    with writing_contract(PaperContract, chain) as (its_chain, contract):
        funded = [each for each in accounts if its_chain.node.balance(each.address)]
        require_periods_ended(contract, [each.address for each in funded])
        return funding.reclaim(its_chain, contract.read("operator"), funded)


def verify_file(
    path: str | Path,
    chain: ChainLocation,
    *,
    readings: Inputs | str | Path | Sequence[str | Path] = (),
    workings: str | Path | None = None,
    warn: Warn = _python_warning,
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
    folder, processes = Path(folder), _processes(jobs)
    if not (folder / "referee" / "record").is_dir():
        raise InputError(f"{folder} has no referee/record. Give the folder of a run.")
    if chain is None and not (folder / "chain").is_dir():
        raise InputError(
            f"{folder} has no chain of its own. Name the one that you trust, with --chain DIR "
            "or with --rpc URL --contract ADDR."
        )
    with reading_contract(
        PaperContract, chain or ChainLocation(folder=folder / "chain")
    ) as contract:
        return audit_record(contract, folder / "referee", processes, progress)


def _load(inputs: Inputs, rule: Rule, earlier: BilledPeriod | None, warn: Warn) -> Community:
    from pabill.inputs.community.load import load_community

    if earlier is None:
        return load_community(inputs, warn, rule)
    return load_correction(inputs, rule, earlier, warn)


def _processes(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}; give 1 or more")
    return jobs or available_cores()
