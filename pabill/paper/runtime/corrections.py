"""Billing a closed period's dates again, and comparing the result with what was billed."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from pabill.billing.community import Community, Member, Role, Rule
from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.statements import Statement, statement_from
from pabill.billing.units import Cents
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.ledger.addresses import parse_address
from pabill.ledger.location import ChainLocation, reading_contract
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.periods import other_dates
from pabill.paper.runtime.billed import BilledPeriod, deviations_of
from pabill.progress import Warn

_MOST_NAMED = 5


def load_correction(inputs: Inputs, rule: Rule, earlier: BilledPeriod, warn: Warn) -> Community:
    """The community over the earlier run's cycles, with everyone whom that run billed."""
    from pabill.inputs.community.load import load_community

    if not earlier.has_all_readings:
        raise InputError(
            f"period {earlier.period} was billed by parties that run apart. Correct it there too, "
            f"with `pabill roster --corrects {earlier.period}`."
        )
    dates = earlier.calendar
    start, end = (datetime.fromtimestamp(at, UTC).isoformat() for at in (dates.start, dates.end))
    inputs = replace(
        inputs if inputs.cycle else inputs.with_cycles_of(dates),
        start=inputs.start or start,
        until=inputs.until or end,
    )
    community = load_community(inputs, warn, rule)
    if replace(community.calendar, zone=UTC) != dates:
        raise other_dates(earlier.period, replace(dates, zone=community.calendar.zone))
    if rule is not (was := earlier.options.billing_rule):
        warn(
            f"period {earlier.period} was billed under the rule {was}, and this correction is "
            f"under {rule}. To keep the rule, leave out --rule."
        )
    community = _with_former_members(community, earlier, warn)
    _warn_of_revealed_changes(community, rule, earlier, warn)
    return community


def chain_of(folder: Path, earlier: BilledPeriod, given: ChainLocation | None) -> ChainLocation:
    """The chain of the run in `folder`: where it was, unless another place or a node is given."""
    if given is None:
        if earlier.chain_folder is None:
            raise InputError(f"{folder} was billed on a node. Give that again with --rpc URL.")
        given = ChainLocation(folder=os.path.relpath(folder.resolve() / earlier.chain_folder))
    location = (
        given if given.contract or given.folder else replace(given, contract=earlier.contract)
    )
    try:
        with reading_contract(PaperContract, location) as contract:
            found = contract.chain_id, contract.address
    except InputError as error:
        raise InputError(f"a correction goes on the chain of {folder}, and {error}") from error
    if found != (earlier.chain_id, parse_address(earlier.contract)):
        raise InputError(
            f"a correction goes on the chain of {folder}: contract {earlier.contract} on chain "
            f"{earlier.chain_id}. Give that one."
        )
    return location


def compared(statement: Statement, earlier: BilledPeriod | None) -> Statement:
    """The statement, with what its household was billed before."""
    if earlier is None:
        return statement
    was = earlier.households.get(statement.household)
    if was is None:
        return replace(statement, before=Cents(0))
    return replace(statement, before=Cents(was.energy), earlier_penalties=was.penalties)


def left_out(names: Iterable[str], rule: Rule, earlier: BilledPeriod | None) -> list[Statement]:
    """An empty statement for each household that was billed before, and is not among `names`."""
    if earlier is None:
        return []
    return [
        compared(statement_from(name, earlier.households[name].role, rule, [0]), earlier)
        for name in sorted(earlier.households.keys() - set(names))
    ]


def _with_former_members(community: Community, earlier: BilledPeriod, warn: Warn) -> Community:
    """Whoever should not have been billed needs a statement too, to get its money back."""
    gone = sorted(earlier.households.keys() - {member.name for member in community.members})
    if not gone:
        return community
    warn(
        f"period {earlier.period} billed {_some(gone)}, whom these inputs lack. All that they "
        "were billed for energy is taken back. If that is not meant, give every download again."
    )
    nothing = [0] * community.calendar.cycles
    former = [
        Member(name, earlier.households[name].role, nothing, nothing, active=range(0))
        for name in gone
    ]
    return replace(community, members=sorted([*community.members, *former], key=lambda m: m.name))


def _warn_of_revealed_changes(
    community: Community, rule: Rule, earlier: BilledPeriod, warn: Warn
) -> None:
    """A total that is published twice shows the change, and few changed households share it."""
    nothing = [0] * community.calendar.cycles
    changes: dict[str, list[tuple[int, Role]]] = {}
    for member in community.members:
        was = earlier.households.get(member.name)
        before, after = was.deviations if was else {}, deviations_of(member, rule)
        changes[member.name] = [
            (cycle, side)
            for side in Role
            for cycle, (old, new) in enumerate(
                zip(before.get(side, nothing), after.get(side, nothing), strict=True)
            )
            if old != new
        ]
    changed = Counter(place for its in changes.values() for place in its)
    telling = {place for place, count in changed.items() if count < SMALLEST_PRIVATE_SIDE}
    if cycles := sorted({cycle for cycle, _ in telling}):
        names = [name for name, its in changes.items() if not telling.isdisjoint(its)]
        first = community.calendar.local_time(cycles[0]).isoformat(" ", "minutes")
        warn(
            f"this correction publishes each cycle's totals again. In {len(cycles):,} of the "
            f"cycles, first at {first}, only one or two households of a side changed, so anyone "
            f"who reads the chain sees by how much their readings did. Ask {_some(names)} first, "
            "or settle the difference without a correction."
        )


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
