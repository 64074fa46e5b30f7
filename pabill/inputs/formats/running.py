"""Running totals: telling them from volumes, and taking their differences."""

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Ints, first
from pabill.inputs.cells.energy import BLANK, PER_WH, in_kwh
from pabill.inputs.formats.series import Series
from pabill.problems import Problem, Warn

_KWH = 1000 * PER_WH


def only_rises(series: Series) -> bool:
    """Whether its values climb as no household's volumes do. The fewer, the more it takes."""
    known = np.flatnonzero(series.energy != BLANK)
    values = series.energy[known[np.argsort(series.starts[known], kind="stable")]]
    steps = np.diff(values)
    if series.allocation or not steps.any() or steps.min() < 0:
        return False
    rises = steps[steps > 0]
    start = int(values[0])
    largest = int(steps.max())
    return (
        start >= max(50 * _KWH, 100 * largest)
        or (len(rises) >= 4 and start >= max(_KWH, 10 * largest, int(rises.sum())))
        or (len(rises) >= 20 and len(np.unique(rises)) > 2)
        or len(rises) > 100
    )


def refusal_of(series: Series) -> InputError:
    return InputError(
        Problem(
            "formats.only_rises",
            series.place(0, "rising_volumes"),
            flow=series.flow,
            meter=series.meter,
        )
    )


def differences(totals: Series, warn: Warn) -> Ints:
    """Each row's rise since the row before it. The rows are in order of time."""
    known = np.flatnonzero(totals.energy != BLANK)
    later = known[1:]
    rises = np.diff(totals.energy[known])
    spans = np.diff(totals.starts[known])
    if (at := first((rises < 0) | ((spans == 0) & (rises != 0)))) is not None:
        before, after = (in_kwh(totals.energy[row]) for row in known[at : at + 2])
        raise InputError(
            Problem(
                "formats.running_total_falls",
                totals.place(later[at]),
                flow=totals.flow,
                before_kwh=before,
                after_kwh=after,
            )
        )
    # A rise over several intervals cannot be divided among them.
    whole = spans == totals.seconds[later]
    if (at := first(~whole & (rises > 0))) is not None:
        warn(
            Problem(
                "formats.rise_over_missing_rows",
                totals.place(later[at]),
                flow=totals.flow,
                kwh=in_kwh(int(rises[~whole].sum())),
            )
        )
    energy = np.full(len(totals), BLANK)
    energy[later[whole]] = rises[whole]
    return energy
