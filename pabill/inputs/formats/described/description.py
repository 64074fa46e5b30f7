"""A table format as data. docs/community/formats.md explains each key."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from datetime import tzinfo
from functools import cache, partial
from pathlib import Path
from typing import Any

from pabill.errors import InputError
from pabill.inputs.cells.columns import key_of
from pabill.inputs.cells.dates import HOUR
from pabill.inputs.cells.units import POWERS, UNITS
from pabill.inputs.cells.zones import zone_named
from pabill.inputs.sources.settings import Settings
from pabill.problems import Place, Problem, Warn

_SPECIAL = {"*": ".*", "?": ".", "ä": "ae?", "ö": "oe?", "ü": "ue?"}
_ANY_UNIT = "(?:(?:in)?[km]?wh?)?"


class Words:
    """The ways to write a title or a mark, best first. `*` is any text, `?` any one sign."""

    def __init__(self, spellings: Iterable[str] = (), ending: str = "") -> None:
        self.spellings = list(spellings)
        self.tests = [re.compile(_pattern(one) + ending).fullmatch for one in self.spellings]
        self.pattern = "|".join(_pattern(one) + ending for one in self.spellings) or "(?!)"
        self._any = re.compile(self.pattern)

    def __bool__(self) -> bool:
        return bool(self.spellings)

    def fit(self, text: str) -> bool:
        return bool(self._any.fullmatch(key_of(text)))

    def among(self, texts: Iterable[str]) -> bool:
        return any(map(self._any.fullmatch, map(key_of, texts)))


def _pattern(spelling: str) -> str:
    parts = re.split("([*?äöü])", spelling.lower())
    return "".join(_SPECIAL.get(part) or key_of(part) for part in parts)


_NONE = Words()


@dataclass(frozen=True)
class Description:
    name: str
    has: Words = _NONE
    lacks: Words = _NONE
    download: str = ""

    date: Words = _NONE
    start: Words = _NONE
    end: Words = _NONE
    length: Words = _NONE
    minutes: int = 0
    zone: tuple[tzinfo, ...] = ()
    date_order: str = ""
    end_on_start_date: bool = False
    merged_hour: bool = False
    day_rows: bool = False

    import_: Words = _NONE
    export: Words = _NONE
    volume: Words = _NONE
    remainder: Words = _NONE
    allocation: Words = _NONE
    tariffs: bool = False
    unit: str = ""
    unit_column: Words = _NONE
    mean_power: bool = False
    running: bool = False
    register: Words = _NONE
    decimal: str = ""

    direction: Words = _NONE
    import_marks: Words = _NONE
    export_marks: Words = _NONE
    other_marks: Words = _NONE
    late_export: bool = False

    meter: Words = _NONE
    meter_id: re.Pattern[str] | None = None

    quality: Words = _NONE
    measured: Words = _NONE
    estimated: Words = _NONE
    missing: Words = _NONE
    zero: Words = _NONE
    substitute: Words = _NONE

    @property
    def energy(self) -> tuple[Words, ...]:
        return self.export, self.import_, self.volume, self.remainder


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(Problem("formats.not_text"))
    return value.strip()


def _texts(value: object) -> list[str]:
    return [_text(one) for one in (value if isinstance(value, list) else [value])]


def _words(value: object, ending: str = "") -> Words:
    if not all(map(key_of, _texts(value))):
        raise ValueError(Problem("formats.empty_word"))
    return Words(_texts(value), ending)


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(Problem("formats.not_true_or_false"))
    return value


def _one_of(choices: Iterable[str], value: object) -> str:
    if _text(value).lower() not in map(str.lower, choices):
        raise ValueError(Problem("formats.unknown_choice", choices=list(choices)))
    return _text(value).lower()


def _minutes(value: object) -> int:
    minutes = int(str(value)) if re.fullmatch("[0-9]{1,2}", str(value)) else 0
    if not minutes or HOUR % (60 * minutes):
        raise ValueError(Problem("formats.odd_minutes"))
    return minutes


def _zones(value: object) -> tuple[tzinfo, ...]:
    try:
        return tuple(map(zone_named, _texts(value)))
    except InputError:
        raise ValueError(Problem("formats.unknown_zone")) from None


def _expression(value: object) -> re.Pattern[str]:
    try:
        return re.compile(_text(value))
    except re.error as error:
        raise ValueError(Problem("formats.not_an_expression", cause=str(error))) from None


_ENERGY_KEYS = ("import", "export", "volume", "remainder")
_BY_TYPE: dict[object, Callable[[Any], Any]] = {Words: _words, bool: _flag, str: _text}
_READERS: dict[str, Callable[[Any], Any]] = {
    **{f.name.rstrip("_"): _BY_TYPE[f.type] for f in fields(Description) if f.type in _BY_TYPE},
    **dict.fromkeys((*_ENERGY_KEYS, "allocation", "register"), partial(_words, ending=_ANY_UNIT)),
    "minutes": _minutes,
    "zone": _zones,
    "date_order": partial(_one_of, ("dmy", "mdy", "ymd")),
    "decimal": partial(_one_of, ("point", "comma")),
    "unit": partial(_one_of, UNITS),
    "meter_id": _expression,
}
_NEEDS = {
    "day_rows": ("date",),
    "end_on_start_date": ("date",),
    "direction": ("import_marks", "export_marks"),
    "quality": ("measured", "estimated"),
    **dict.fromkeys(("import_marks", "export_marks", "other_marks"), ("direction",)),
    **dict.fromkeys(("measured", "estimated", "missing", "zero"), ("quality",)),
}
"""A key does nothing without one of these."""


def read_description(path: Path, encoding: str | None, warn: Warn) -> Description:
    settings = Settings(path, encoding, warn)
    values = {key: value for key, value in settings.read(_READERS).items() if value}
    settings.refuse_problems()
    for keys in (("start", "end"), _ENERGY_KEYS[:3]):
        if not values.keys() & {*keys, "day_rows"}:
            settings.problems.append(Problem("formats.no_column_named", Place(path), keys=keys))
    for key, wanted in _NEEDS.items():
        if key in values and not values.keys() & wanted:
            settings.note(key, Problem("formats.key_needs_another", key=key, wanted=wanted))
    if values.get("unit") in POWERS:
        values["mean_power"] = True
    if values.keys() >= {"running", "mean_power"}:
        settings.note("running", Problem("formats.running_and_mean_power"))
    settings.refuse_problems()
    values["import_"] = values.pop("import", _NONE)
    return Description(**{"name": path.stem, **values})


@cache
def built_in() -> list[Description]:
    folder = Path(__file__).parent.parent / "descriptions"
    return [read_description(path, None, lambda _: None) for path in sorted(folder.glob("*.toml"))]
