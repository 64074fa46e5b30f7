"""A TOML file that a person wrote, with each mistake in it named by its line."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pabill.errors import InputError
from pabill.inputs.sources.decoding import encoding_of
from pabill.problems import Place, Problem, Warn

_FENCE = re.compile(r"^[ \t]*(?:```|~~~)[^\r\n]*", re.MULTILINE)


class Settings:
    def __init__(self, path: Path, encoding: str | None, warn: Warn) -> None:
        self.path = path
        self.problems: list[Problem] = []
        try:
            data = path.read_bytes()
            text = data.decode(encoding_of(str(path), data, encoding, warn)).lstrip("\ufeff")
            self._text = _FENCE.sub("", re.sub(r"\r\n?", "\n", text))
            content = tomllib.loads(self._text, parse_float=Decimal)
        except OSError as error:
            raise InputError(
                Problem("general.unreadable", Place(path), cause=error.strerror)
            ) from error
        except ValueError as error:
            raise InputError(Problem("settings.not_toml", Place(path), cause=str(error))) from error
        self.given: dict[str, Any] = {}
        """Without blank values. A key in a section is called `section.key`."""
        for key, value in content.items():
            inner = value if isinstance(value, dict) else {"": value}
            self.given |= {f"{key}.{k}".rstrip("."): v for k, v in inner.items() if v != ""}

    def read(self, readers: Mapping[str, Callable[[Any], Any]], *required: str) -> dict[str, Any]:
        """The values that could be read. A reader's ValueError completes "key 'value' …"."""
        self.problems += [
            Problem("settings.missing_key", Place(self.path), key=key)
            for key in required
            if key not in self.given
        ]
        values = {}
        for key, value in self.given.items():
            if key not in readers:
                self._note_unknown(key, readers)
                continue
            try:
                values[key] = readers[key](value)
            except ValueError as error:
                self.problems.append(
                    Problem(
                        "settings.bad_value",
                        self._place_of(key),
                        key=key,
                        value=str(value).strip(),
                        reason=error.args[0],
                    )
                )
        return values

    def note(self, key: str, reason: Problem) -> None:
        """Put down a fault at the line of this key."""
        place = self._place_of(key)
        self.problems.append(Problem("settings.fault_at_key", place, key=key, reason=reason))

    def refuse_problems(self) -> None:
        if self.problems:
            raise InputError(Problem("settings.faults", Place(self.path), problems=self.problems))

    def _note_unknown(self, key: str, known: Iterable[str]) -> None:
        matches = get_close_matches(key.rpartition(".")[2].casefold(), known, 1)
        similar = matches[0] if matches else None
        place = self._place_of(key)
        self.problems.append(Problem("settings.unknown_key", place, key=key, similar=similar))

    def _place_of(self, key: str) -> Place:
        section, _, name = key.rpartition(".")
        # A section may have a key of the same name as one above it.
        heading = re.search(rf"^[ \t]*\[\s*{re.escape(section)}\s*\]", self._text, re.MULTILINE)
        dotted = rf"{re.escape(section)}\s*\.\s*" if section and not heading else ""
        assignment = re.compile(rf"^[ \t]*{dotted}{re.escape(name)}\s*=", re.MULTILINE)
        found = assignment.search(self._text, heading.end() if heading else 0)
        line = 1 + self._text.count("\n", 0, found.start()) if found else None
        return Place(self.path, line=line)
