"""Any meter files as one readings table, each meter at its own interval."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from functools import cache

import numpy as np

from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.energy import kwh_text
from pabill.inputs.cells.intervals import duration, too_coarse
from pabill.inputs.cells.names import name_cell
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.downloads import read_downloads
from pabill.inputs.community.gaps import stretch
from pabill.inputs.community.meters import MeterSeries, combine
from pabill.inputs.options import Inputs
from pabill.problems import Problem, Warn

HEADER = "timestamp,household,import_kwh,export_kwh\n"


def readings_table(inputs: Inputs, warn: Warn) -> Iterator[str]:
    """The table in pieces: the header, then each meter. Any error comes before the first."""
    meters = []
    for _, pieces in sorted(read_downloads(inputs, warn).meters.items()):
        zone = LocalTime.of(inputs.timezone, (zone for one in pieces for zone in one.zones)).zone
        series = combine(pieces, inputs.max_kw, zone, warn)
        _note_losses(series, zone, warn)
        meters.append((series, zone))
    stamp = cache(lambda start, zone: datetime.fromtimestamp(start, zone).isoformat())
    kwh = cache(kwh_text)
    yield HEADER
    for series, zone in meters:
        name = name_cell(series.imports.meter)
        columns = (series.imports.starts, series.imports.energy, series.exports.energy)
        rows = zip(*(column[series.known].tolist() for column in columns), strict=True)
        yield "".join(
            f"{stamp(start, zone)},{name},{kwh(imported)},{kwh(exported)}\n"
            for start, imported, exported in rows
        )


def _note_losses(series: MeterSeries, zone: tzinfo, warn: Warn) -> None:
    """Say what the table cannot."""
    rows = series.imports
    known = series.known
    opens = np.concatenate((rows.starts[:1], rows.ends[known]))
    closes = np.concatenate((rows.starts[known], rows.ends[-1:]))
    gaps = [
        stretch(start, end, zone)
        for start, end in zip(opens[opens < closes], closes[opens < closes], strict=True)
    ]
    if gaps:
        warn(Problem("community.conversion_leaves_gaps_out", meter=rows.meter, stretches=gaps))
    if estimates := int((series.estimated & known).sum()):
        warn(
            Problem(
                "community.conversion_hides_estimates",
                meter=rows.meter,
                estimated=estimates,
                readings=int(known.sum()),
            )
        )
    if len(rows) and (longest := int(rows.seconds.max())) > HOUR:
        warn(
            Problem(
                "community.conversion_too_coarse",
                meter=rows.meter,
                cause=too_coarse(longest, rows.download),
            )
        )
    if len(lengths := np.unique(rows.seconds).tolist()) > 1:
        warn(
            Problem(
                "community.conversion_hides_lengths",
                meter=rows.meter,
                lengths=list(map(duration, lengths)),
            )
        )
