"""Getting the community that is to be billed."""

from dataclasses import replace
from datetime import UTC, datetime

from pabill.billing.community import Calendar, Community
from pabill.billing.options import Options
from pabill.inputs.community.load import load_community
from pabill.inputs.options import Inputs
from pabill.problems import Warn
from pabill.services.corrections import EarlierRun


def read_community(
    inputs: Inputs, options: Options, *, earlier: EarlierRun | None = None, warn: Warn
) -> Community:
    """From files. A correction has the earlier run's cycles, wherever `inputs` leave them open."""
    if earlier is not None:
        earlier.billed.require_all_readings()  # before the long reading
        inputs = _with_default_dates(inputs, earlier.billed.calendar)
    return load_community(inputs, warn, options.billing_rule)


def _with_default_dates(inputs: Inputs, dates: Calendar) -> Inputs:
    return replace(
        inputs if inputs.cycle else inputs.with_cycles_of(dates),
        start=inputs.start or datetime.fromtimestamp(dates.start, UTC).isoformat(),
        until=inputs.until or datetime.fromtimestamp(dates.end, UTC).isoformat(),
    )
