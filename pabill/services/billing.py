"""Billing a community: in the clear as a preview, or under the paper's protocol."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pabill.billing.community import Community
from pabill.billing.corrections import as_correction, compared
from pabill.billing.options import Options
from pabill.billing.outcome import PeriodOutcome
from pabill.billing.statements import Statement, statement_in_the_clear
from pabill.billing.warnings import warn_before_billing
from pabill.languages import language_named
from pabill.ledger.location import ChainLocation
from pabill.problems import Warn
from pabill.progress import Progress, unobserved
from pabill.services.corrections import EarlierRun
from pabill.workers import processes_for


@dataclass(frozen=True, kw_only=True)
class RunPlan:
    """All that a run needs but its community, with its chain and options settled."""

    folder: Path
    """Where the parties keep their keys and records, and where the results are written."""
    chain: ChainLocation
    options: Options
    earlier: EarlierRun | None
    cheats: tuple[str, ...]
    processes: int
    language: str | None


def default_options(earlier: EarlierRun | None) -> Options:
    return earlier.billed.options if earlier else Options()


def preview_options(earlier: EarlierRun | None, **given: object) -> Options:
    """The defaults, with each option that is given and not None."""
    # The check changes no amount, and an earlier run's might not go with these keys.
    return default_options(earlier).changed(**given, check="bytes")


def preview(
    community: Community, options: Options, *, earlier: EarlierRun | None = None, warn: Warn
) -> list[Statement]:
    """The statements, computed in the clear and with no chain."""
    billed = earlier.billed if earlier else None
    if billed:
        community = as_correction(community, options.billing_rule, billed, warn)
    counted, cycles = warn_before_billing(community, options.with_defaults(keys="single"), warn)
    return [compared(statement_in_the_clear(each, cycles), billed) for each in counted.members]


def plan_run(
    folder: Path,
    *,
    options: Options | None = None,
    chain: ChainLocation | None = None,
    earlier: EarlierRun | None = None,
    cheats: Iterable[str] = (),
    jobs: int | None = None,
    language: str | None = None,
) -> RunPlan:
    """A correction has the earlier run's chain, and by default its options."""
    return RunPlan(
        folder=folder,
        processes=processes_for(jobs),
        language=None if language is None else language_named(language).code,
        options=options or default_options(earlier),
        chain=earlier.chain(chain) if earlier else chain or ChainLocation(folder=folder / "chain"),
        earlier=earlier,
        cheats=tuple(cheats),
    )


def bill(
    community: Community,
    plan: RunPlan,
    *,
    warn: Warn,
    notify: Warn = unobserved,
    progress: Progress = unobserved,
) -> PeriodOutcome:
    """Play every party. Called again, it resumes. `notify` hears what a node will charge."""
    # A preview should not wait for these to load.
    from pabill.paper.runtime.local.run import LocalRun
    from pabill.paper.simulation.cheating import agent_types_with
    from pabill.paper.simulation.cheats import parse_cheats

    rule = plan.options.billing_rule
    billed = plan.earlier.billed if plan.earlier else None
    if billed:
        community = as_correction(community, rule, billed, warn)
    cheats = parse_cheats(plan.cheats, community.roles_by_name, rule, community.calendar.cycles)
    return LocalRun(
        community=community,
        folder=plan.folder,
        location=plan.chain,
        options=plan.options,
        earlier=billed,
        jobs=plan.processes,
        language=plan.language,
        agent_types=agent_types_with(cheats),
        progress=progress,
        warn=warn,
        notify=notify,
    ).bill()
