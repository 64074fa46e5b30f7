"""What the readings leave open when a community is put together."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

from pabill.inputs.formats.series import ALL_TIME
from pabill.inputs.options import DEFAULT_MAX_KW, check_choices


@dataclass(frozen=True, kw_only=True)
class Choices:
    """`cycle`, `missing` and `max_kw` are as in `Inputs`."""

    times: range = ALL_TIME
    """The period in Unix seconds. An end that is that of ALL_TIME follows the readings."""
    zone: tzinfo = UTC
    cycle: str | None = None
    missing: str = "refuse"
    max_kw: int = DEFAULT_MAX_KW

    def __post_init__(self) -> None:
        check_choices({"cycle": self.cycle, "missing": self.missing}, self.max_kw)
