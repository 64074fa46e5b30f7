"""Which files to read and how. Standard library only, because `--help` imports it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from pabill.billing.community import Calendar
from pabill.errors import InputError
from pabill.problems import Place, Problem

CYCLE_SECONDS = {"15m": 900, "30m": 1800, "1h": 3600}
INTERVAL_SECONDS = {"5m": 300, "10m": 600, **CYCLE_SECONDS}
DEFAULT_MAX_KW = 1000

CHOICES = {
    "cycle": tuple(CYCLE_SECONDS),
    "missing": ("refuse", "traded", "estimate"),
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "stamps": ("start", "end"),
    "interval": tuple(INTERVAL_SECONDS),
}


@dataclass(frozen=True)
class Inputs:
    """A period's files, and the choices that they leave open. Fields mirror the flags."""

    readings: Sequence[str | Path] = ()
    """Files, folders and zips, in any mix of formats."""
    trades: str | Path | None = None
    members: str | Path | None = None
    prices: str | Path | None = None
    p2p: str | Decimal | None = None
    retail: str | Decimal | None = None
    feed_in: str | Decimal | None = None
    timezone: str | None = None
    """An IANA name such as `Europe/Vienna`, or an offset such as `+01:00`."""
    cycle: str | None = None
    """`15m`, `30m` or `1h`; by default the shortest that every meter and trade fits."""
    start: str | None = None
    """`--from`: the date or time at which the period begins."""
    until: str | None = None
    """The date or time at which it ends, exclusive: April is from 04-01 until 05-01."""
    missing: str = "refuse"
    """`traded` bills a cycle with no reading at its traded volume; `estimate` fills it in."""
    decimal: str | None = None
    """`point` or `comma`, for files that do not show which is their decimal mark."""
    date_order: str | None = None
    """`dmy`, `mdy` or `ymd`, for files whose dates can be read in several ways."""
    encoding: str | None = None
    """The code page of files that are not Unicode."""
    stamps: str | None = None
    """`start` or `end`: what the `timestamp` of a readings table marks."""
    interval: str | None = None
    """How long the readings of a readings table last; by default, as its rows are spaced."""
    max_kw: int = DEFAULT_MAX_KW
    """A reading that implies a higher average power is held as implausible."""
    amend: Sequence[str | Path] = ()
    """Readings that override those of `readings`. A later file overrides an earlier one."""
    formats: Sequence[str | Path] = ()
    """`--format`: the user's own descriptions of meter formats, tried before the known ones."""
    rising_volumes: bool = False
    """Whether values that only ever rise are volumes all the same, and no running totals."""

    def __post_init__(self) -> None:
        for name in ("readings", "amend", "formats"):
            given = getattr(self, name)
            object.__setattr__(
                self, name, (given,) if isinstance(given, str | Path) else tuple(given)
            )
        check_choices({name: getattr(self, name) for name in CHOICES}, self.max_kw)

    def with_cycles_of(self, calendar: Calendar) -> "Inputs":
        names = {seconds: name for name, seconds in CYCLE_SECONDS.items()}
        return replace(self, cycle=names.get(calendar.cycle_seconds))


def check_choices(chosen: Mapping[str, str | None], max_kw: int) -> None:
    for name, value in chosen.items():
        choices = CHOICES[name]
        if value is not None and value not in choices:
            raise InputError(
                Problem("general.not_a_choice", Place(option=name), value=value, choices=choices)
            )
    if max_kw <= 0:
        raise InputError(Problem("cells.max_kw_not_positive", Place(option="max_kw"), value=max_kw))
