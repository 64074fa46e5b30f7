"""Green Button (NAESB ESPI): an Atom feed whose entries refer to each other by links.

An IntervalBlock belongs to a MeterReading, which belongs to a UsagePoint and has a ReadingType.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache
from xml.etree.ElementTree import Element

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints, commonest
from pabill.inputs.cells.columns import cause_of
from pabill.inputs.cells.dates import DAY, HOUR
from pabill.inputs.cells.energy import BLANK, energy_of
from pabill.inputs.cells.numbers import number_in
from pabill.inputs.cells.zones import fixed_zone
from pabill.inputs.formats.series import Flow, Series
from pabill.inputs.limits import REMEMBERED_CELLS
from pabill.inputs.sources.input_files import InputFile, TextFile
from pabill.inputs.sources.markup import Xml, children, text_at
from pabill.problems import Place, Problem

_FEED = re.compile(r"<(?:\w+:)?feed[\s>]")
_IMPORT, _NET, _EXPORT = "1", "4", "19"
_WATT_HOURS = "72"
_ELECTRICITY = "0"
_PER_INTERVAL = ("", "0", "4")
"""Values of accumulationBehaviour; the others are running totals and the like."""
_ESTIMATED = frozenset({"7", "8", "9", "10", "12"})
"""Edited by hand, estimated in either of two ways, questionable, and forecast."""
_TIMES = range(366 * DAY, 2**33)
_LENGTHS = range(1, 400 * DAY)


@dataclass(frozen=True)
class _Entry:
    element: Element
    bodies: list[Element]
    links: dict[str, list[str]]

    @property
    def address(self) -> str:
        return next(iter(self.links["self"]), "")


@dataclass(frozen=True)
class _Channel:
    direction: str
    series: Series
    """With the signs that the file gives, and `known` in place of BLANK."""
    known: Flags


def read(input_file: InputFile) -> list[Series] | None:
    if not isinstance(input_file, TextFile):
        return None
    beginning = input_file.beginning.lstrip()
    if not (
        beginning.startswith("<") and "naesb.org/espi" in beginning and _FEED.search(beginning)
    ):
        return None
    xml = Xml(input_file)
    entries = _entries(xml.root)
    points = entries["UsagePoint"]
    zones = _zones(xml, entries["LocalTimeParameters"])
    blocks_of: dict[int, list[Element]] = defaultdict(list)
    for block in entries["IntervalBlock"]:
        blocks_of[id(_parent(xml, block, entries["MeterReading"]))] += block.bodies
    channels: dict[str, list[_Channel]] = defaultdict(list)
    for reading in entries["MeterReading"]:
        blocks = blocks_of[id(reading)]
        if all(block.find("IntervalReading") is None for block in blocks):
            continue
        point = _parent(xml, reading, points) if points else None
        kind = _reading_type(xml, reading, entries["ReadingType"])
        if reason := _not_billable(point, kind):
            input_file.warn(Problem("formats.channel_left_out", xml.place(kind), reason=reason))
            continue
        meter = _meter_name(input_file, point, points)
        channel = _channel(xml, meter, zones, kind, blocks)
        # Some utilities make up a new id for each download, and keep the address.
        alias_key = point.address if point and meter != input_file.stem else ""
        channels[meter].append(
            replace(channel, series=replace(channel.series, alias_key=alias_key))
        )
    return [series for found in channels.values() for series in _flows(input_file, found)]


def _entries(tree: Element) -> dict[str, list[_Entry]]:
    """By kind. Some feeds repeat an entry before each block that refers to it."""
    entries: dict[str, list[_Entry]] = defaultdict(list)
    seen: dict[tuple[str, ...], _Entry] = {}
    for element in tree.findall("entry"):
        links = defaultdict(list)
        for link in element.findall("link"):
            href = link.get("href", "").strip().rstrip("/")
            links[link.get("rel", "")].append(href)
        bodies = [body for content in element.findall("content") for body in content]
        if not bodies:
            continue
        entry = _Entry(element, bodies, links)
        kind = bodies[0].tag
        if kind != "IntervalBlock" and entry.address:
            content = (f"{part.tag}={(part.text or '').strip()}" for part in bodies[0].iter())
            point = text_at(element, "id") if kind == "UsagePoint" else ""
            types = links["related"] if kind == "MeterReading" else []
            earlier = seen.setdefault((entry.address, point, *types, *content), entry)
            if earlier is not entry:
                earlier.links["related"] += links["related"]
                continue
        entries[kind].append(entry)
    return entries


def _parent(xml: Xml, child: _Entry, candidates: list[_Entry]) -> _Entry:
    found = [
        entry
        for entry in candidates
        if (entry.address and child.address.startswith(entry.address + "/"))
        or any(link in entry.links["related"] for link in (child.address, *child.links["up"]))
    ]
    found = found or candidates
    if len(found) != 1:
        raise InputError(
            Problem("formats.espi_no_parent", xml.place(child.element), tag=child.bodies[0].tag)
        )
    return found[0]


def _reading_type(xml: Xml, reading: _Entry, types: list[_Entry]) -> Element:
    found = [entry for entry in types if entry.address in reading.links["related"]] or types
    if len(found) != 1:
        raise InputError(
            Problem(
                "formats.espi_no_reading_type",
                xml.place(reading.element),
                tag=reading.bodies[0].tag,
            )
        )
    return found[0].bodies[0]


def _not_billable(point: _Entry | None, kind: Element) -> Problem | None:
    service = text_at(point.bodies[0], "ServiceCategory/kind") if point else ""
    if text_at(kind, "uom") != _WATT_HOURS or service not in ("", _ELECTRICITY):
        return Problem("formats.espi_not_energy", uom=text_at(kind, "uom"))
    if text_at(kind, "accumulationBehaviour") not in _PER_INTERVAL:
        return Problem("formats.espi_running_totals")
    if text_at(kind, "flowDirection") not in ("", "0", _IMPORT, _NET, _EXPORT):
        return Problem("formats.espi_unknown_direction")
    return None


def _meter_name(input_file: InputFile, point: _Entry | None, points: list[_Entry]) -> str:
    """The UsagePoint's id: its title and the number in its address recur between customers."""
    identifier = text_at(point.element, "id") if point else ""
    name = identifier.removeprefix("urn:uuid:") or input_file.stem
    if point and sum(text_at(other.element, "id") == identifier for other in points) > 1:
        return f"{name}/{point.address.rpartition('/')[2]}"
    return name


def _zones(xml: Xml, parameters: list[_Entry]) -> tuple[tzinfo, ...]:
    """Standard and summer time. The readings do not depend on them, being in Unix time."""
    if not parameters:
        return ()
    body = parameters[0].bodies[0]
    standard = _setting(xml, body, "tzOffset", range(-14 * HOUR, 14 * HOUR + 1))
    shift = _setting(xml, body, "dstOffset", range(2 * HOUR + 1))
    return fixed_zone(standard), fixed_zone(standard + shift)


def _setting(xml: Xml, element: Element, tag: str, valid: range) -> int:
    text = text_at(element, tag) or "0"
    try:
        return _integer(text, valid)
    except ValueError as error:
        raise InputError(
            Problem(
                "cells.refused",
                xml.place(element),
                title=tag,
                text=text[:30],
                cause=cause_of(error),
            )
        ) from None


@lru_cache(REMEMBERED_CELLS)
def _integer(text: str, valid: range) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,12}", text) or int(text) not in valid:
        raise ValueError(Problem("formats.espi_out_of_range", least=valid[0], most=valid[-1]))
    return int(text)


def _start(text: str) -> int:
    return _integer(text, _TIMES) if text else 0


@lru_cache(REMEMBERED_CELLS)
def _energy(text: str, power: int) -> int:
    value = number_in(text or "0", ".")
    if value is None or "," in text:
        raise ValueError(Problem("formats.xml_not_a_number"))
    return energy_of(value, power)


def _channel(
    xml: Xml, meter: str, zones: tuple[tzinfo, ...], kind: Element, blocks: list[Element]
) -> _Channel:
    # Only the ReadingType's multiplier counts: one utility puts a wrong one on each reading.
    power = _setting(xml, kind, "powerOfTenMultiplier", range(-12, 13))
    default = text_at(kind, "intervalLength")
    readings = [reading for block in blocks for reading in block.findall("IntervalReading")]
    lines = xml.lines(readings)
    periods = children("timePeriod", readings)
    values = replace(xml.column("value", readings, lines), title="")
    durations = xml.column("duration", periods, lines)
    seconds = durations.ints(lambda text: _integer(text or default, _LENGTHS))
    times = xml.column("start", periods, lines)
    starts = times.remembered(lambda: np.array(times.parse(_start)), _start)[times.codes]
    if not starts.all():
        _place_in_blocks(xml, blocks, starts, seconds)
    direction = text_at(kind, "flowDirection")
    series = Series.of(
        meter,
        Flow.EXPORT if direction == _EXPORT else Flow.IMPORT,
        file=xml.input_file.name,
        zones=zones,
        lines=lines,
        starts=starts,
        seconds=seconds,
        energy=values.ints(lambda text: _energy(text, power)),
        estimated=_estimates(kind, blocks, readings),
    )
    net_or_export = direction in (_NET, _EXPORT)
    return _Channel(direction if net_or_export else _IMPORT, series, values.flags(bool))


def _place_in_blocks(xml: Xml, blocks: list[Element], starts: Ints, seconds: Ints) -> None:
    """A reading with no time follows the one before it, or begins its block's interval."""
    row = 0
    for block in blocks:
        following = 0
        for reading in block.findall("IntervalReading"):
            interval = block.find("interval")
            if not (starts[row] or following) and interval is None:
                raise InputError(Problem("formats.espi_no_start", xml.place(reading)))
            if not starts[row] and interval is not None:
                following = following or _setting(xml, interval, "start", _TIMES)
            starts[row] = starts[row] or following
            following = starts[row] + seconds[row]
            row += 1


def _estimates(kind: Element, blocks: list[Element], readings: list[Element]) -> Flags | bool:
    """A reading's own qualities, or else its ReadingType's."""
    default = text_at(kind, "defaultQuality")
    stated = {(code.text or "").strip() for block in blocks for code in block.iter("quality")}
    if not stated or _ESTIMATED.isdisjoint({default, *stated}):
        return default in _ESTIMATED
    qualities = ([(code.text or "").strip() for code in one.iter("quality")] for one in readings)
    return np.array([not _ESTIMATED.isdisjoint(codes or [default]) for codes in qualities])


def _flows(input_file: InputFile, channels: list[_Channel]) -> list[Series]:
    """One meter's import and export, without the channels that only repeat them."""
    shortest = min(commonest(channel.series.seconds) for channel in channels)
    if any(commonest(channel.series.seconds) >= DAY > shortest for channel in channels):
        input_file.warn(Problem("formats.daily_totals_left_out", Place(input_file.name)))
        channels = [channel for channel in channels if commonest(channel.series.seconds) < DAY]
    directions = {channel.direction for channel in channels}
    use_net = _NET in directions and not {_IMPORT, _EXPORT} <= directions
    found = []
    for channel in channels:
        if (channel.direction == _NET) != use_net:
            continue
        energy = channel.series.energy
        if use_net:
            parts = {Flow.IMPORT: np.maximum(energy, 0), Flow.EXPORT: np.maximum(-energy, 0)}
        elif channel.direction == _EXPORT and (energy <= 0).all():
            parts = {Flow.EXPORT: -energy}
        elif (energy < 0).any():
            raise InputError(
                Problem(
                    "formats.espi_negative",
                    channel.series.place(int(energy.argmin())),
                    flow=channel.series.flow,
                )
            )
        else:
            parts = {channel.series.flow: energy}
        found += [
            replace(channel.series, flow=flow, energy=np.where(channel.known, part, BLANK))
            for flow, part in parts.items()
        ]
    return found
