"""Which rows of a described table are readings, and of which meter and direction."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pabill.inputs.cells.arrays import Flags, Ints
from pabill.inputs.cells.columns import Column
from pabill.inputs.cells.names import read_name
from pabill.inputs.cells.units import GAS, POWERS, REACTIVE, unit_in
from pabill.inputs.formats.described.block import Block
from pabill.inputs.formats.described.description import Description
from pabill.inputs.formats.described.values import id_in
from pabill.inputs.formats.series import Flow, NoEnergyError
from pabill.problems import Place, Problem

_FLOWS = (None, Flow.IMPORT, Flow.EXPORT)


@dataclass(frozen=True)
class Channels:
    numbers: Ints
    """For each row."""
    meters: list[str]

    def meter(self, number: int) -> str:
        """Blank if the rows name none."""
        return self.meters[number // len(_FLOWS)]

    def flow(self, number: int) -> Flow | None:
        return _FLOWS[number % len(_FLOWS)]


def readings_in(
    description: Description, block: Block, stamps: Column, filled: Flags
) -> tuple[Block, Channels]:
    """`filled` marks the rows that have a value."""
    names, owners, headings = _meters(description, block, stamps)
    kept = (filled | ~stamps.holds("")) & ~headings & _electric(description, block)
    direction = block.field(description.direction)
    if direction and (others := kept & direction.flags(description.other_marks.fit)).any():
        marks = direction.only(others).texts
        block.table.input_file.warn(
            Problem("formats.marked_rows_left_out", Place(direction.file), marks=marks)
        )
        kept &= ~others
    numbers = owners[kept] * len(_FLOWS)
    if direction and kept.any():
        numbers += direction.only(kept).ints(partial(_flow_number, description))
    return block.only(kept), Channels(numbers, names)


def _meters(
    description: Description, block: Block, stamps: Column
) -> tuple[list[str], Ints, Flags]:
    """Their names, each row's place among them, and the rows that only name the next meter."""
    headings = np.zeros(len(stamps.codes), np.bool_)
    if column := block.field(description.meter):
        # Every row must say, if any does. A row of another block says nothing.
        if any(column.texts):
            column.only(~stamps.holds("")).parse(_name)
        names = column.parse(lambda text: text and _name(text))
        distinct = list(dict.fromkeys(names))
        return distinct, np.array([*map(distinct.index, names)], np.int64)[column.codes], headings
    above = (id_in(description, cell) for row in block.above for cell in row)
    names = [next(filter(None, above), "") if description.meter_id else ""]
    if description.meter:
        headings = stamps.flags(lambda text: text[:1].isalpha() and _is_heading(description, text))
        named = stamps.only(headings)
        found = named.parse(lambda text: _name(text.partition(":")[2].strip()))
        names += [found[code] for code in named.codes]
    return names, np.cumsum(headings), headings


def _is_heading(description: Description, text: str) -> bool:
    return description.meter.fit(text.partition(":")[0])


def _name(text: str) -> str:
    return read_name(text.removeprefix("'"))


def _electric(description: Description, block: Block) -> Flags | bool:
    """Gas, reactive energy and peak power can come in the same layout."""
    units = block.field(description.unit_column)
    if units is None:
        return True
    if GAS in units.parse(_unit):
        raise NoEnergyError(Problem("formats.gas", Place(units.file)))
    unwanted = set(REACTIVE)
    if not description.mean_power:
        unwanted.update(POWERS)
    electric = units.flags(lambda text: unit_in(text) not in unwanted)
    if not electric.all():
        block.table.input_file.warn(Problem("formats.other_units_left_out", Place(units.file)))
    return electric


def _unit(text: str) -> str:
    if text and not unit_in(text):
        raise ValueError(Problem("formats.unknown_unit"))
    return unit_in(text)


def _flow_number(description: Description, mark: str) -> int:
    marks = {Flow.EXPORT: description.export_marks, Flow.IMPORT: description.import_marks}
    flow = next((flow for flow, words in marks.items() if words.fit(mark)), None)
    if mark and flow is None:
        known = [one.strip("*") for words in marks.values() for one in words.spellings[:1]]
        raise ValueError(
            Problem("formats.unknown_direction", known=known, download=description.download)
        )
    return _FLOWS.index(flow)
