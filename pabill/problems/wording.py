"""The wording of problems that the commands and the released functions share.

It is in `en/`, as a Jinja template for each code. Below the command line, only it names a flag.
"""

import tomllib
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jinja2 import Environment, Template

FOLDER = Path(__file__).with_name("en")
_FLAGS_OF_ANOTHER_NAME = {"start": "--from", "formats": "--format"}


def problem_text(code: str, facts: Mapping[str, Any]) -> str:
    return _template(code).render(facts)


def place_text(
    file: str | Path | None, line: int | None, column: int | None, option: str | None
) -> str:
    if file is None and option is not None:
        return flag(option)
    parts = [] if file is None else [str(file)]
    if line is not None:
        parts.append(f"line {line}")
    if column is not None:
        parts.append(f"column {column}")
    return ", ".join(parts)


def flag(option: str) -> str:
    return _FLAGS_OF_ANOTHER_NAME.get(option, "--" + option.replace("_", "-"))


def grouped(number: int) -> str:
    return f"{number:,}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def moment(when: datetime) -> str:
    return when.isoformat(" ", "minutes")


def some(names: Sequence[object], most: int) -> str:
    listed = ", ".join(map(str, names[:most]))
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


@cache
def templates_of(area: str) -> dict[str, str]:
    return tomllib.loads((FOLDER / f"{area}.toml").read_text("utf-8"))


@cache
def environment() -> "Environment":
    from jinja2 import Environment, StrictUndefined  # only once there is a problem to word

    made = Environment(undefined=StrictUndefined, autoescape=False)
    made.filters |= {"repr": repr, "format_as": format}
    made.filters |= {each.__name__: each for each in (flag, grouped, counted, moment, some)}
    return made


@cache
def _template(code: str) -> "Template":
    area, _, name = code.partition(".")
    return environment().from_string(templates_of(area)[name])
