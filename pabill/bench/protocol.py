"""Timing real runs. Each stops after its cycles, and leaves out those that build its tables."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pabill.bench.stopwatch import Lap, Stopwatch, TimedChain, TimedReferee
from pabill.billing.community import Community
from pabill.billing.options import Options
from pabill.crypto.fixed_base import USES_BEFORE_WIDENING
from pabill.ledger.location import ChainLocation
from pabill.paper.runtime.local.run import LocalRun, workers_for
from pabill.paper.simulation.cheating import agent_types_with
from pabill.paper.simulation.cheats import Cheat


class _EnoughError(Exception):
    pass


def with_cycles(community: Community, cycles: Sequence[int]) -> Community:
    """A period that has these cycles' volumes and prices, one after the other."""
    members = [
        replace(m, metered=[m.metered[c] for c in cycles], traded=[m.traded[c] for c in cycles])
        for m in community.members
    ]
    calendar = replace(community.calendar, cycles=len(cycles))
    return Community(calendar, members, [community.prices[cycle] for cycle in cycles])


def laps_of(
    community: Community, options: Options, *, last_all_wrong: bool = False
) -> tuple[list[Lap], int]:
    """A lap for each of the community's cycles, and the bytes of the record for one."""
    warm_up = _warm_up(community)
    cycles = community.calendar.cycles
    kinds = ("deviation", "total", "statement") if last_all_wrong else ()
    cheats = frozenset(Cheat(None, kind, warm_up + cycles - 1) for kind in kinds)
    agent_types = agent_types_with(cheats)
    stopwatch = Stopwatch()
    with _run(
        with_cycles(community, [*[0] * warm_up, *range(cycles)]),
        stopwatch.end_lap,
        options=options,
        agent_types=replace(agent_types, referee=partial(TimedReferee, stopwatch)),
        observer=stopwatch.observe,
        make_chain=partial(TimedChain, stopwatch),
    ) as folder:
        record = sum(f.stat().st_size for f in (folder / "referee/record/000000").iterdir())
    return stopwatch.laps[warm_up : warm_up + cycles], record


def seconds_for_a_cycle(community: Community, options: Options, jobs: int) -> float:
    """Wall time, once every worker is warm. Each worker's share is the community's cycles."""
    workers = workers_for(jobs, len(community.members))
    warm_up = workers * _warm_up(community)
    ends: list[float] = []
    timed = [cycle for cycle in range(community.calendar.cycles) for _ in range(workers)]
    period = with_cycles(community, [*[0] * warm_up, *timed])
    with _run(period, lambda: ends.append(time.monotonic()), options=options, jobs=jobs):
        return (ends[-1] - ends[warm_up - 1]) / len(timed)


def _warm_up(community: Community) -> int:
    return -(-USES_BEFORE_WIDENING // (2 * len(community.members)))


@contextmanager
def _run(
    community: Community, after_cycle: Callable[[], None], options: Options, **settings: Any
) -> Iterator[Path]:
    """Each cycle is anchored on its own, so that it can be timed on its own."""
    settings["options"] = replace(options, anchor="batch")

    def progress(_: str, done: int, total: int) -> None:
        if done:
            after_cycle()
        if done == total:
            raise _EnoughError

    with TemporaryDirectory(prefix="pabill-bench-") as scratch:
        folder = Path(scratch)
        location = ChainLocation(folder=folder / "chain")
        with suppress(_EnoughError):
            LocalRun(
                community=community, folder=folder, location=location, progress=progress, **settings
            ).bill()
        yield folder
