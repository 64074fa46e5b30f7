"""Swiss SDAT-CH: the message ValidatedMeteredData (E66), in versions 1.2 to 1.4."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

from pabill.errors import InputError
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.dates import DAY, meanings
from pabill.inputs.cells.energy import UNIT_POWERS, read_energy
from pabill.inputs.cells.names import read_name
from pabill.inputs.formats.series import Flow, Series
from pabill.inputs.sources.input_files import InputFile, TextFile
from pabill.inputs.sources.markup import Xml, children, text_at
from pabill.problems import Problem

_ROOT = re.compile(r"<(?:\w+:)?ValidatedMeteredData_1\d[\s>]")
_POINTS = {"ConsumptionMeteringPoint": Flow.IMPORT, "ProductionMeteringPoint": Flow.EXPORT}
_SECONDS = {"MIN": 60, "HUR": 3600, "DAY": DAY}
_ESTIMATED = ("21", "56")
"""The conditions temporary and estimated."""
_COMMUNITY_PRODUCT = "24040500101"
"""Begins the products that divide a reading into the community's part and the grid's."""


def read(input_file: InputFile) -> list[Series] | None:
    if not isinstance(input_file, TextFile):
        return None
    beginning = input_file.beginning.lstrip()
    if not (beginning.startswith("<") and _ROOT.search(beginning)):
        return None
    xml = Xml(input_file)
    found = []
    for data in xml.root.iter("MeteringData"):
        if reason := _not_billable(data):
            input_file.warn(Problem("formats.channel_left_out", xml.place(data), reason=reason))
        elif data.find("Observation") is not None:
            found.append(_series(xml, data))
    return found


def _not_billable(data: Element) -> Problem | None:
    unit = text_at(data, "Product/MeasureUnit")
    if unit.lower() not in UNIT_POWERS:
        return Problem("formats.sdat_not_energy", unit=unit[:20])
    if text_at(data, "Product/ID").startswith(_COMMUNITY_PRODUCT):
        return Problem("formats.sdat_part_of_reading")
    if all(data.find(point) is None for point in _POINTS):
        return Problem("formats.sdat_unknown_point")
    return None


def _series(xml: Xml, data: Element) -> Series:
    point = next(point for point in _POINTS if data.find(point) is not None)

    def setting(path: str) -> Column:
        return xml.column(path, [data], xml.lines([data]))

    (meter,) = setting(f"{point}/VSENationalID").parse(read_name)
    (start,) = setting("Interval/StartDateTime").parse(_instant)
    (count,) = setting("Resolution/Resolution").parse(_count)
    (unit,) = setting("Resolution/Unit").parse(_unit_seconds)
    rows = data.findall("Observation")
    lines = xml.lines(rows)
    positions = children("Position", rows)
    sequence = xml.column("Sequence", positions, lines).ints(_count)
    volumes = xml.column("Volume", rows, lines)
    if "," in "".join(volumes.texts):
        volumes.parse(_refuse_comma)
    series = Series.of(
        meter,
        _POINTS[point],
        file=xml.input_file.name,
        zones=(ZoneInfo("Europe/Zurich"),),
        lines=lines,
        starts=start + (sequence - 1) * count * unit,
        seconds=count * unit,
        energy=read_energy(volumes, ".", UNIT_POWERS[text_at(data, "Product/MeasureUnit").lower()]),
        estimated=xml.column("Condition", rows, lines).flags(_ESTIMATED.__contains__),
    )
    if text_at(data, "Interval/EndDateTime") and unit < DAY:
        (end,) = setting("Interval/EndDateTime").parse(_instant)
        if series.ends.max() > end:
            raise InputError(
                Problem("formats.sdat_after_interval", series.place(int(sequence.argmax())))
            )
    return replace(series, download=Problem("formats.sdat_download"))


def _instant(text: str) -> int:
    """In UTC unless it says otherwise."""
    written = next(iter(meanings(text).values()))
    return written.clock - (written.offset or 0)


def _count(text: str) -> int:
    if not re.fullmatch("0*[1-9][0-9]{0,5}", text):
        raise ValueError(Problem("formats.sdat_not_a_count"))
    return int(text)


def _unit_seconds(text: str) -> int:
    if text.upper() not in _SECONDS:
        raise ValueError(Problem("formats.sdat_unknown_resolution", units=list(_SECONDS)))
    return _SECONDS[text.upper()]


def _refuse_comma(text: str) -> None:
    if "," in text:
        raise ValueError(Problem("formats.xml_not_a_number"))
