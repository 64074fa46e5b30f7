"""AEMO's NEM12: a 200 record opens a register, a 300 holds a day, 400s give its quality."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.columns import Column, ColumnBuilder, cause_of, tidy
from pabill.inputs.cells.dates import DAY, HOUR, meanings
from pabill.inputs.cells.energy import BLANK, UNIT_POWERS, read_energy
from pabill.inputs.cells.names import read_name
from pabill.inputs.cells.numbers import decimal_mark, number_in
from pabill.inputs.cells.zones import fixed_zone
from pabill.inputs.formats.series import ALL_TIME, Flow, NoEnergyError, Series, overlap
from pabill.inputs.sources.input_files import InputFile, Opening
from pabill.problems import Place, Problem

_MARKET_OFFSET = 10 * HOUR
_FLOWS = {"E": Flow.IMPORT, "B": Flow.EXPORT}
_QUALITY = re.compile(r"[AEFNSV]\d{0,2}", re.IGNORECASE)
_SUFFIX = re.compile(r"[A-Z][0-9A-Z]", re.IGNORECASE)
_REGISTER_FIELDS = 10
_FIELDS_AFTER_VALUES = 5
_MINUTES = (1, 5, 10, 15, 30, 60)
_VARIES = "V"
_NULL = "N"
_ACCUMULATED = "NEM13"


@dataclass
class _Day:
    line: int
    start: int
    qualities: str
    """A letter for each value."""


@dataclass
class _Register:
    meter: str
    suffix: str
    serial: str
    power: int
    seconds: int
    days: list[_Day] = field(default_factory=list)
    values: ColumnBuilder = field(default_factory=ColumnBuilder)


def read(input_file: InputFile) -> list[Series] | None:
    opening = next(filter(_opens_file, input_file.openings), None)
    if opening is None:
        return None
    if tidy(opening.cells[1]).upper() == _ACCUMULATED:
        raise InputError(Problem("formats.nem13", Place(input_file.name, opening.line)))
    parser = _Parser(input_file)
    for line, cells in input_file.rows(opening.delimiter, opening.line - 1):
        try:
            parser.take(line, cells)
        except ValueError as error:
            raise InputError(
                Problem(
                    "formats.nem12_record_refused",
                    Place(input_file.name, line),
                    cause=cause_of(error),
                )
            ) from None
    registers = parser.finish()
    columns = [_values(input_file, register) for register in registers]
    mark = decimal_mark(columns, input_file.options.decimal, ".,")  # it never groups thousands
    series = [_series(one, values, mark) for one, values in zip(registers, columns, strict=True)]
    return _across_meter_changes(series, [(one.meter, one.suffix, one.serial) for one in registers])


def _opens_file(opening: Opening) -> bool:
    if not opening.cells or tidy(opening.cells[0]) not in ("100", "200"):
        return False
    cells = [tidy(cell).upper() for cell in opening.cells[:9]]
    if cells[:1] == ["200"] and len(cells) == 9:
        return bool(_SUFFIX.fullmatch(cells[4])) and cells[7][-1:] == "H" and cells[8].isdecimal()
    return cells[:2] in (["100", "NEM12"], ["100", _ACCUMULATED])


class _Parser:
    def __init__(self, input_file: InputFile) -> None:
        self._input_file = input_file
        self._registers: list[_Register] = []
        self._opened = False
        self._register: _Register | None = None
        """None while a channel that is not billed goes by."""
        self._previous = ""
        self._blank_line: int | None = None
        self._noted: set[str] = set()
        self._left_out: dict[tuple[str, str], int] = {}
        """The line of each channel that is not energy, by its suffix and unit."""

    def take(self, line: int, cells: Sequence[str]) -> None:
        kind = tidy(cells[0]).strip('"') if cells else ""
        if not kind and not any(map(tidy, cells)):
            self._blank_line = self._blank_line or line
            return
        if self._blank_line:
            self._note(self._blank_line, Problem("formats.nem12_blank_rows"))
        if not self._previous and kind != "100":
            self._note(line, Problem("formats.nem12_no_header"))
        if self._previous == "900":
            self._note(line, Problem("formats.nem12_data_after_end"))
        if kind == "200":
            self._open_register(line, [tidy(cell) for cell in cells])
        elif kind in ("300", "400") and not self._opened:
            raise ValueError(Problem("formats.nem12_no_register"))
        elif kind == "300":
            if self._register:
                self._add_day(self._register, line, cells)
        elif kind == "400":
            if self._register:
                _set_quality(self._register, [tidy(cell) for cell in cells])
        elif kind in ("100", "900"):
            self._opened = False
        elif kind != "500":
            raise ValueError(Problem("formats.nem12_unknown_record", kind=kind[:20]))
        self._previous = kind

    def finish(self) -> list[_Register]:
        if self._left_out and not self._registers:
            raise NoEnergyError(
                Problem(
                    "formats.nem12_no_energy",
                    Place(self._input_file.name, min(self._left_out.values())),
                    channels=list(self._left_out),
                )
            )
        if self._previous != "900":
            self._input_file.warn(Problem("formats.nem12_no_end", Place(self._input_file.name)))
        for day in (day for register in self._registers for day in register.days):
            if _VARIES in day.qualities:
                raise InputError(
                    Problem(
                        "formats.nem12_no_quality",
                        Place(self._input_file.name, day.line),
                        value=day.qualities.index(_VARIES) + 1,
                        count=len(day.qualities),
                    )
                )
        return [register for register in self._registers if register.days]

    def _note(self, line: int, oddity: Problem) -> None:
        if oddity.code not in self._noted:
            self._noted.add(oddity.code)
            self._input_file.warn(
                Problem("formats.nem12_untidy", Place(self._input_file.name, line), oddity=oddity)
            )

    def _open_register(self, line: int, cells: list[str]) -> None:
        if len(cells) < _REGISTER_FIELDS - 1:
            raise ValueError(Problem("formats.nem12_short_register"))
        if len(cells) < _REGISTER_FIELDS:
            self._note(line, Problem("formats.nem12_short_record"))
        suffix, unit, minutes = cells[4].upper(), cells[7].casefold(), cells[8]
        self._opened = True
        self._register = None
        if suffix[:1] not in _FLOWS:
            if unit in UNIT_POWERS:
                self._input_file.warn(
                    Problem(
                        "formats.nem12_channel_left_out",
                        Place(self._input_file.name, line),
                        channel=suffix,
                    )
                )
            else:
                self._left_out.setdefault((suffix, cells[7]), line)
            return
        if unit not in UNIT_POWERS:
            raise ValueError(Problem("formats.nem12_unknown_unit", channel=suffix, unit=cells[7]))
        length = number_in(minutes, ".")
        if length is None or length not in _MINUTES:
            raise ValueError(Problem("formats.nem12_unknown_interval", minutes=minutes))
        try:
            meter = read_name(cells[1])
        except ValueError as error:
            raise ValueError(
                Problem("formats.nem12_unusable_nmi", nmi=cells[1], cause=cause_of(error))
            ) from None
        self._register = _Register(
            meter=meter,
            suffix=suffix,
            serial=cells[6],
            power=UNIT_POWERS[unit],
            seconds=int(length) * 60,
        )
        self._registers.append(self._register)

    def _add_day(self, register: _Register, line: int, cells: Sequence[str]) -> None:
        expected = DAY // register.seconds
        end = 2 + expected
        flag = next((at for at, cell in enumerate(cells[2:], 2) if tidy(cell)), None)
        if flag is None or (flag != end and _is_quality(cells[flag])):
            self._note(line, Problem("formats.nem12_empty_day"))
            register.days.append(_Day(line, _day_start("".join(cells[1:2])), _NULL * expected))
            register.values.extend([""] * expected)
            return
        if end >= len(cells) or not _is_quality(cells[end]):
            found = next((at for at, cell in enumerate(cells[2:]) if _is_quality(cell)), None)
            raise ValueError(
                Problem(
                    "formats.nem12_wrong_count",
                    found=found,
                    minutes=register.seconds // 60,
                    expected=expected,
                )
            )
        if len(cells) < end + _FIELDS_AFTER_VALUES:
            self._note(line, Problem("formats.nem12_short_record"))
        register.days.append(_Day(line, _day_start(cells[1]), _letter(cells[end]) * expected))
        register.values.extend(cells[2:end])


@lru_cache
def _is_quality(cell: str) -> bool:
    return bool(_QUALITY.fullmatch(tidy(cell)))


def _letter(quality: str) -> str:
    return tidy(quality)[0].upper()


def _day_start(cell: str) -> int:
    try:
        (clock,) = {written.clock for written in meanings(tidy(cell)).values()}
    except ValueError:
        raise ValueError(Problem("formats.nem12_not_a_date", text=cell[:20])) from None
    return clock - _MARKET_OFFSET


def _set_quality(register: _Register, cells: list[str]) -> None:
    first, last, quality = (*cells, "", "", "")[1:4]
    if not (register.days and first.isdecimal() and last.isdecimal() and _is_quality(quality)):
        raise ValueError(Problem("formats.nem12_incomplete_quality"))
    day = register.days[-1]
    start, stop = int(first) - 1, int(last)
    if not 0 <= start < stop <= len(day.qualities):
        raise ValueError(
            Problem(
                "formats.nem12_quality_out_of_range",
                first=first,
                last=last,
                count=len(day.qualities),
            )
        )
    day.qualities = day.qualities[:start] + _letter(quality) * (stop - start) + day.qualities[stop:]


def _values(input_file: InputFile, register: _Register) -> Column:
    lines = np.repeat([day.line for day in register.days], DAY // register.seconds)
    return register.values.build(input_file.name, "", lines)


def _series(register: _Register, values: Column, mark: str) -> Series:
    midnights = np.array([day.start for day in register.days], np.int64)
    qualities = np.frombuffer("".join(day.qualities for day in register.days).encode(), "S1")
    series = Series.of(
        register.meter,
        _FLOWS[register.suffix[0]],
        file=values.file,
        zones=(fixed_zone(_MARKET_OFFSET),),
        lines=values.lines,
        starts=np.add.outer(midnights, np.arange(0, DAY, register.seconds)).ravel(),
        seconds=register.seconds,
        # Null data is written as zeros.
        energy=np.where(
            qualities == _NULL.encode(), BLANK, read_energy(values, mark, register.power)
        ),
        estimated=np.isin(qualities, (b"E", b"F", b"S")),
    )
    lifetime = range(int(midnights.min()), int(midnights.max()) + DAY)
    return replace(series, register=register.suffix, lifetime=lifetime)


def _across_meter_changes(series: list[Series], keys: list[tuple[str, str, str]]) -> list[Series]:
    """Where one register's values end as another's begin, the nulls beyond are no gaps."""
    spans: dict[tuple[str, str, str], range] = {}
    for key, one in zip(keys, series, strict=True):
        if len(known := one.starts[one.energy != BLANK]):
            start, stop = int(known.min()), int(known.max() + one.seconds[0])
            span = spans.get(key, range(start, stop))
            spans[key] = range(min(start, span.start), max(stop, span.stop))
    fitted = {(key[0], span.start) for key, span in spans.items()}
    removed = {(key[0], span.stop) for key, span in spans.items()}
    result = []
    for key, one in zip(keys, series, strict=True):
        if (its := spans.get(key)) and one.lifetime:
            life = range(
                its.start if (one.meter, its.start) in removed else ALL_TIME.start,
                its.stop if (one.meter, its.stop) in fitted else ALL_TIME.stop,
            )
            one = replace(one.during(life), lifetime=overlap(one.lifetime, life))
        if len(one):
            result.append(one)
    return result
