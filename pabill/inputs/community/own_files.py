"""What a member brings to check its own amount: its download, and its workings."""

from dataclasses import replace
from datetime import tzinfo
from decimal import Decimal
from pathlib import Path

from pabill.billing.community import Calendar, Role, Rule
from pabill.billing.workings import OwnDownload, WrittenRow, columns_for
from pabill.errors import InputError
from pabill.inputs.cells.columns import key_of
from pabill.inputs.cells.numbers import decimal_mark, is_blank, number_in
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.downloads import read_downloads
from pabill.inputs.community.members import read_members
from pabill.inputs.community.memberships import Membership, Spell
from pabill.inputs.community.modes import mode_of
from pabill.inputs.community.readings import Readings
from pabill.inputs.community.volumes import metered
from pabill.inputs.options import Inputs
from pabill.inputs.sources.table import open_table
from pabill.inputs.sources.time_columns import ANY_STAMP, read_starts
from pabill.problems import Place, Problem, Warn

_MOST_UNLISTED_METERS = 2
"""One for import and one for export. More are likelier a whole community's."""


def read_own_download(
    inputs: Inputs, calendar: Calendar, name: str, role: Role, rule: Rule, warn: Warn
) -> tuple[OwnDownload, tzinfo]:
    """The household by its download, and the zone of that."""
    inputs = inputs.with_cycles_of(calendar)
    readings = read_downloads(inputs, warn, range(calendar.start, calendar.end))
    local = LocalTime.of(inputs.timezone, readings.zones)
    calendar = replace(calendar, zone=local.zone)
    membership = _membership(inputs, readings, name, local, warn).fitted_to(readings)
    volumes = metered(membership, readings, calendar, inputs.max_kw, warn)
    if not (volumes.present & ~volumes.missing).any():
        lacking = [meter.as_fact() for meter in volumes.gaps]
        raise InputError(
            Problem(
                "community.download_misses_period",
                Place(option="readings"),
                start=calendar.local_time(0),
                until=calendar.local_time(calendar.cycles),
                household=name,
                meters=lacking,
            )
        )
    meters = sorted({spell.meter for spell in membership.spells})
    has_dates = bool(inputs.members) or all(readings.active_times(meter) for meter in meters)
    billed = mode_of(rule, warn).billed(volumes, name, role)
    return OwnDownload(billed, meters, has_dates), local.zone


def _membership(
    inputs: Inputs, readings: Readings, name: str, local: LocalTime, warn: Warn
) -> Membership:
    if inputs.members:
        listed = read_members(inputs, local, warn)
        if name not in listed:
            raise InputError(
                Problem(
                    "community.own_row_missing",
                    Place(inputs.members, option="members"),
                    household=name,
                )
            )
        return listed[name]
    meters = [name] if name in readings.meters else sorted(readings.meters)
    if len(meters) > _MOST_UNLISTED_METERS:
        raise InputError(
            Problem(
                "community.own_meters_unknown",
                Place(option="members"),
                meters=len(meters),
                household=name,
            )
        )
    return Membership(name, None, list(map(Spell, meters)))


def read_workings(
    path: Path, inputs: Inputs, rule: Rule, warn: Warn
) -> tuple[list[WrittenRow], tzinfo]:
    """Its rows, and the zone of its times. It may have been saved again by a spreadsheet."""
    titles = list(columns_for(rule))
    header = ",".join(("timestamp", *titles))
    table = open_table(
        path, header, ANY_STAMP, key_of(titles[0]), options=inputs, warn=warn, gaps=True
    )
    times, stamps = read_starts(table)
    columns = [table.required(title, key_of(title)) for title in titles]
    mark = decimal_mark(columns, inputs.decimal, table.default_mark)

    def number(text: str) -> Decimal | None:
        return None if is_blank(text) else number_in(text, mark)

    cells = [(column.parse(number), column.codes) for column in columns]
    notes = table.optional("note")
    rows = [
        WrittenRow(
            f"{table.input_file.name}, line {line}",
            int(stamps.instants[row]),
            {title: its[codes[row]] for title, (its, codes) in zip(titles, cells, strict=True)},
            notes.texts[notes.codes[row]] if notes else "",
        )
        for row, line in enumerate(times.lines)
    ]
    return rows, LocalTime.of(inputs.timezone, stamps.zones).zone
