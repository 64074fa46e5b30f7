"""From an operator's files to the community that is billed."""

from pabill.billing.community import Community, Rule
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.assembly import assemble_community, once_each
from pabill.inputs.community.choices import Choices
from pabill.inputs.community.downloads import read_downloads
from pabill.inputs.community.members import read_members
from pabill.inputs.community.memberships import refuse_unlisted_meters
from pabill.inputs.community.modes import refuse_needless_trades
from pabill.inputs.community.period import requested_times, rough_times
from pabill.inputs.community.price_table import prices_in
from pabill.inputs.community.trade_table import read_trades
from pabill.inputs.options import Inputs
from pabill.problems import Warn


def load_community(inputs: Inputs, warn: Warn, rule: Rule = Rule.PAPER) -> Community:
    """Read and check every file. Raises InputError rather than guess or drop anything."""
    warn = once_each(warn)
    # A mistake in the options is reported before the long reading.
    refuse_needless_trades(rule, has_trades=bool(inputs.trades))
    prices = prices_in(inputs, rule, warn)

    readings = read_downloads(inputs, warn, rough_times(inputs))
    local = LocalTime.of(inputs.timezone, readings.zones, warn)
    times = requested_times(inputs, local)
    memberships = None
    if inputs.members:
        memberships = list(read_members(inputs, local, warn).values())
        # The assembly checks this too, but cannot name the file that lacks them.
        refuse_unlisted_meters(memberships, readings, times, inputs.members)
    trades = read_trades(inputs, warn) if inputs.trades else None

    choices = Choices(
        times=times,
        zone=local.zone,
        cycle=inputs.cycle,
        missing=inputs.missing,
        max_kw=inputs.max_kw,
    )
    return assemble_community(
        readings,
        memberships=memberships,
        prices=prices,
        trades=trades,
        rule=rule,
        choices=choices,
        warn=warn,
    )
