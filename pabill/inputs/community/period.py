"""Which times are billed, and in cycles of what length."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from pabill.billing.community import Calendar
from pabill.billing.market import BID_LAG_SECONDS
from pabill.errors import InputError
from pabill.inputs import limits
from pabill.inputs.cells.arrays import first
from pabill.inputs.cells.columns import option_refusal
from pabill.inputs.cells.dates import DAY, HOUR, Written, meanings
from pabill.inputs.cells.intervals import duration, too_coarse
from pabill.inputs.cells.zones import LocalTime, moment
from pabill.inputs.community.choices import Choices
from pabill.inputs.community.estimates import reach_of
from pabill.inputs.formats.series import ALL_TIME, Series
from pabill.inputs.options import CYCLE_SECONDS, Inputs
from pabill.problems import Place, Problem


def rough_times(inputs: Inputs) -> range:
    """All that `--from` and `--until` can need in any zone, before the files have shown theirs."""
    start = _written("start", inputs.start, inputs.date_order)
    until = _written("until", inputs.until, inputs.date_order)
    margin = DAY + reach_of(inputs)
    return range(
        start.clock - margin - BID_LAG_SECONDS if start else ALL_TIME.start,
        until.clock + margin if until else ALL_TIME.stop,
    )


def requested_times(inputs: Inputs, local: LocalTime) -> range:
    def instant(option: str, text: str | None, default: int) -> int:
        written = _written(option, text, inputs.date_order)
        try:
            return local.instant(written) if written else default
        except ValueError as error:
            raise option_refusal(option, text, error) from None

    start = instant("start", inputs.start, ALL_TIME.start)
    until = instant("until", inputs.until, ALL_TIME.stop)
    if until <= start:
        raise InputError(Problem("community.period_reversed", Place(option="until")))
    return range(start, until)


def choose_calendar(
    choices: Choices, readings: Sequence[Series], trade_step: int | None
) -> Calendar:
    """`readings` are those to be billed. Unless the user says, the period spans them all."""
    if not readings:
        raise InputError(Problem("community.no_readings_in_period", Place(option="start")))
    cycle = _cycle_seconds(choices.cycle, readings, trade_step)
    earliest = min(readings, key=lambda series: series.starts.min())
    latest = max(readings, key=lambda series: series.ends.max())
    requested = choices.times
    has_end = requested.stop != ALL_TIME.stop
    start, end = int(earliest.starts.min()), int(latest.ends.max())
    if requested.start != ALL_TIME.start:
        start = requested.start
    elif has_end:
        start -= (start - requested.stop) % cycle
    else:
        start -= (start - _a_cycle_start(readings, cycle, choices.zone)) % cycle
    end = requested.stop if has_end else end + (start - end) % cycle
    if end - start > limits.PERIOD_DAYS * DAY:
        raise InputError(
            Problem(
                "community.period_too_long",
                Place(option="start"),
                start=moment(start, choices.zone),
                until=moment(end, choices.zone),
                limit_days=limits.PERIOD_DAYS,
                first_reading=earliest.place(int(earliest.starts.argmin())),
                last_reading=latest.place(int(latest.starts.argmax())),
            )
        )
    if (end - start) % cycle:
        raise InputError(
            Problem(
                "community.period_not_whole_cycles", Place(option="until"), cycle=duration(cycle)
            )
        )
    return Calendar(start, cycle, (end - start) // cycle, choices.zone)


def _written(option: str, text: str | None, order: str | None) -> Written | None:
    if not text:
        return None
    try:
        found = meanings(str(text).strip())
    except ValueError as error:
        raise option_refusal(option, text, error) from None
    if order and order in found:
        return found[order]
    if len(set(found.values())) > 1:
        raise InputError(Problem("community.ambiguous_date", Place(option=option), text=text))
    return next(iter(found.values()))


def _cycle_seconds(chosen: str | None, readings: Sequence[Series], trade_step: int | None) -> int:
    lengths = {trade_step} if trade_step else set()
    for series in readings:
        if (row := first(series.seconds > HOUR)) is not None:
            raise InputError(
                Problem(
                    "community.readings_too_coarse",
                    series.place(row),
                    meter=series.meter,
                    cause=too_coarse(series.seconds[row], series.download),
                )
            )
        if (row := first(HOUR % series.seconds != 0)) is not None:
            raise InputError(
                Problem(
                    "community.reading_fits_no_cycle",
                    series.place(row),
                    meter=series.meter,
                    length=duration(series.seconds[row]),
                )
            )
        lengths.update(np.unique(series.seconds).tolist())
    if chosen:
        return CYCLE_SECONDS[chosen]
    return min(one for one in CYCLE_SECONDS.values() if not any(one % part for part in lengths))


def _a_cycle_start(readings: Sequence[Series], cycle: int, zone: tzinfo) -> int:
    """Cycles follow a meter whose readings are as long, or else the local clock."""
    for series in readings:
        if (row := first(series.seconds == cycle)) is not None:
            return int(series.starts[row])
    earliest = moment(readings[0].starts[0], zone)
    return int(earliest.replace(minute=0, second=0).timestamp())
