"""Every meter's readings as values, from files or from anywhere else."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from pathlib import Path

from pabill.inputs.formats.series import ALL_TIME, Series


@dataclass(frozen=True)
class Readings:
    meters: dict[str, list[Series]]
    """For each meter, what each file says of it, before overlaps are merged."""
    allocations: dict[str, list[Series]] = field(default_factory=dict)
    """Likewise, the grid operator's figures for the energy that each meter shared."""
    amendments: dict[Path, list[Series]] = field(default_factory=dict)
    """Every row that was given with `--amend`, whatever its time."""
    aliases: dict[str, str] = field(default_factory=dict)
    """Further names of meters, each with the name that the meter is kept under."""

    @classmethod
    def of(cls, found: Iterable[Series], aliases: Mapping[str, str] | None = None) -> "Readings":
        """A meter may come in any number of pieces, such as one for each month and flow."""
        aliases = dict(aliases or {})
        meters, allocations = defaultdict(list), defaultdict(list)
        for series in found:
            if series.meter in aliases:
                series = replace(series, meter=aliases[series.meter])
            if series.allocation:
                allocations[series.meter].append(series)
            else:
                meters[series.meter].append(series)
        return cls(dict(meters), dict(allocations), aliases=aliases)

    @property
    def zones(self) -> Iterator[tzinfo]:
        return (zone for pieces in self.meters.values() for one in pieces for zone in one.zones)

    def active_times(self, meter: str) -> range | None:
        """When the meter takes part, if a community's files say."""
        pieces = [piece for piece in self.meters.get(meter, []) if piece.active is not None]
        stated = [piece.active for piece in pieces if piece.active is not None]
        if not stated:
            return None
        # An older file cannot know that the meter has left since.
        latest = max((int(one.starts.max()) for one in pieces if len(one)), default=ALL_TIME.start)
        stop = min(times.stop for times in stated if times.stop > latest)
        return range(min(times.start for times in stated), stop)
