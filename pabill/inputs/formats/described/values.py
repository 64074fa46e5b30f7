"""The columns of energy in a described table, with their units and quality."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import Flags, Ints
from pabill.inputs.cells.columns import Column, key_of
from pabill.inputs.cells.energy import BLANK, UNIT_POWERS, power_in_title, read_energy
from pabill.inputs.cells.numbers import MARKS, decimal_mark, is_blank, number_in
from pabill.inputs.cells.units import POWERS, unit_in
from pabill.inputs.formats.described.block import Block
from pabill.inputs.formats.described.description import Description, Words
from pabill.inputs.formats.series import Flow
from pabill.problems import Problem

_NOT_SUBSTITUTED = ("", "nein", "no", "false", "falsch")


@dataclass(frozen=True)
class Source:
    """The columns that add up to one flow of one meter."""

    positions: list[int]
    flow: Flow | None
    """None if their titles do not show it."""
    meter: str
    """Blank if their titles do not show it."""
    allocation: bool = False


@dataclass(frozen=True)
class Values:
    energy: Ints
    """For mean power, what an hour of it would come to."""
    is_power: Flags
    estimated: Flags
    register: Ints | None
    """The running total beside each volume, in a table that has both."""


def sources_in(description: Description, block: Block) -> list[Source]:
    """For each meter and flow, the best spelling whose columns hold something."""
    options: dict[tuple[str, Flow | None], list[list[int]]] = defaultdict(list)
    claimed: dict[int, Flow | None] = {}
    flows = (Flow.EXPORT, Flow.IMPORT, None, Flow.IMPORT)
    for flow, titles in zip(flows, description.energy, strict=True):
        if titles is description.remainder and any(flow is Flow.IMPORT for _, flow in options):
            continue
        for positions in block.matches(titles):
            by_meter = defaultdict(list)
            for position in positions:
                if claimed.setdefault(position, flow) is flow:
                    by_meter[id_in(description, block.table.titles[position])].append(position)
            for meter, its in by_meter.items():
                options[meter, flow].append(its)
    sources = []
    for (meter, flow), found in options.items():
        if flow is None and any(other == meter and its for other, its in options):
            continue
        best = _best(block, found)
        groups = [_tariffs(block, best)] if description.tariffs else [[one] for one in best]
        sources += [Source(positions, flow, meter) for positions in groups]
    for positions in block.matches(description.allocation)[:1]:
        sources.append(Source(positions[:1], Flow.IMPORT, "", allocation=True))
    return sources


def id_in(description: Description, text: str) -> str:
    found = description.meter_id and description.meter_id.search(text.upper())
    return found[0] if found else ""


def _best(block: Block, options: list[list[int]]) -> list[int]:
    titles = block.table.titles
    energy = [[at for at in its if unit_in(titles[at]) not in POWERS] for its in options]
    options = list(filter(None, energy)) or options
    for ignored in ("0.,", ""):
        for positions in options:
            texts = (text for at in positions for text in block.column(at).texts)
            if any(text.strip(ignored) and not is_blank(text) for text in texts):
                return positions
    return options[0]


def _tariffs(block: Block, positions: list[int]) -> list[int]:
    """Those that the meter uses."""
    keys = [block.table.keys[at] for at in positions]
    for key in {key for key in keys if keys.count(key) > 1}:
        block.table.position(key)  # refuses them, since they would count twice
    used = [at for at in positions if not all(map(is_blank, block.column(at).texts))]
    return used or positions[:1]


class ValueReader:
    def __init__(self, description: Description, block: Block, sources: Sequence[Source]) -> None:
        self._description = description
        self._block = block
        self._units = block.field(description.unit_column)
        columns = [block.column(at) for source in sources for at in source.positions]
        defaults = block.table.default_mark
        named = [*(column.title for column in columns), *(self._units.texts if self._units else ())]
        # In Wh or W, three digits after a mark are more likely thousands.
        if {description.unit, *map(unit_in, named)}.isdisjoint(("wh", "w")):
            defaults += MARKS.get(description.decimal, "")
        self._mark = decimal_mark(columns, block.table.input_file.options.decimal, defaults)

    def read(self, position: int) -> Values:
        description, block = self._description, self._block
        column = block.column(position)
        energy, is_power = self._amounts(column, column)
        estimated = np.zeros(len(energy), np.bool_)
        if quality := self._beside(position, description.quality):
            estimated = quality.flags(self._is_estimate)
            energy[(energy == BLANK) & quality.flags(description.zero.fit)] = 0
            energy[quality.flags(description.missing.fit)] = BLANK
        if substitute := self._beside(position, description.substitute):
            # This column either flags the value, or holds the one that stands in for a blank.
            stands_in = (energy == BLANK) & substitute.flags(self._is_number)
            if stands_in.any():
                energy[stands_in] = self._amounts(substitute, column, stands_in)[0][stands_in]
            estimated |= substitute.flags(lambda text: key_of(text) not in _NOT_SUBSTITUTED)
        register = self._register(position) if (energy == BLANK).any() else None
        return Values(energy, is_power, estimated, register)

    def _amounts(
        self, column: Column, titled: Column, wanted: Flags | bool = True
    ) -> tuple[Ints, Flags]:
        """A row's own unit goes before that of the title."""
        energy = np.full(len(column.codes), BLANK)
        is_power = np.zeros(len(energy), np.bool_)
        units = self._units or self._block.same_for_all("", "", 0)
        for code, text in enumerate(units.texts):
            rows = (units.codes == code) & wanted
            unit = unit_in(text) or self._unit_of(titled)
            is_power[rows] = unit in POWERS
            power = UNIT_POWERS.get(f"{unit}h" if unit in POWERS else unit)
            if power is None:
                power = power_in_title(self._block.table.place, titled)
            energy[rows] = read_energy(column.only(rows), self._mark, power)
        return energy, is_power

    def _unit_of(self, column: Column) -> str:
        above = (cell for row in self._block.above for cell in row)
        unit = unit_in(column.title) or next(
            (key_of(cell) for cell in above if cell and key_of(cell) == unit_in(cell)),
            self._description.unit,
        )
        if unit in POWERS and not self._description.mean_power:
            raise InputError(
                Problem("formats.power_for_energy", self._block.table.place, title=column.title)
            )
        return unit

    def _is_estimate(self, mark: str) -> bool:
        description = self._description
        if description.estimated:
            return description.estimated.fit(mark)
        return bool(key_of(mark)) and not description.measured.fit(mark)

    def _is_number(self, text: str) -> bool:
        return not is_blank(text) and number_in(text, self._mark) is not None

    def _beside(self, position: int, titles: Words) -> Column | None:
        """The next such column unless other energy comes first, or else the only one."""
        block = self._block
        found = sorted({at for positions in block.matches(titles) for at in positions})
        for at in range(position + 1, block.positions.stop):
            if at in found:
                return block.column(at)
            if unit_in(block.table.titles[at]):
                break
        return block.column(found[0]) if len(found) == 1 else None

    def _register(self, position: int) -> Ints | None:
        """The one whose title is most like the volume's."""
        keys = self._block.table.keys
        found = [at for its in self._block.matches(self._description.register) for at in its]
        if not found:
            return None
        best = max(found, key=lambda at: SequenceMatcher(None, keys[at], keys[position]).ratio())
        column = self._block.column(best)
        return np.where(column.flags(is_blank), BLANK, column.codes)
