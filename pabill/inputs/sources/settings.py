"""A TOML file that a person wrote, with each mistake in it named by its line."""

import re
import tomllib
from collections.abc import Callable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pabill.errors import InputError
from pabill.inputs.sources.decoding import encoding_of
from pabill.problems import Warn

_FENCE = re.compile(r"^[ \t]*(?:```|~~~)[^\r\n]*", re.MULTILINE)


class Settings:
    def __init__(self, path: Path, encoding: str | None, warn: Warn) -> None:
        self.path = path
        self.problems: list[str] = []
        try:
            data = path.read_bytes()
            text = data.decode(encoding_of(str(path), data, encoding, warn)).lstrip("\ufeff")
            self._text = _FENCE.sub("", re.sub(r"\r\n?", "\n", text))
            content = tomllib.loads(self._text, parse_float=Decimal)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from error
        except ValueError as error:
            raise InputError(f"{path} is not valid TOML: {error}") from error
        self.given: dict[str, Any] = {}
        """Without blank values. A key in a section is called `section.key`."""
        for key, value in content.items():
            inner = value if isinstance(value, dict) else {"": value}
            self.given |= {f"{key}.{k}".rstrip("."): v for k, v in inner.items() if v != ""}

    def read(self, readers: Mapping[str, Callable[[Any], Any]], *required: str) -> dict[str, Any]:
        """The values that could be read. A reader's ValueError completes "key 'value' …"."""
        self.problems += [
            f'{self.path}: add {key} = "…"' for key in required if key not in self.given
        ]
        values = {}
        for key, value in self.given.items():
            if key not in readers:
                meant = get_close_matches(key.rpartition(".")[2].casefold(), readers, 1)
                self.note(key, f"{key} is unknown" + "".join(f"; did you mean {m}?" for m in meant))
                continue
            try:
                values[key] = readers[key](value)
            except ValueError as error:
                self.note(key, f"{key} {str(value).strip()!r:.80} {error}")
        return values

    def note(self, key: str, problem: str) -> None:
        name = re.escape(key.rpartition(".")[2])
        found = re.search(rf"^[ \t]*{name}\s*=", self._text, re.MULTILINE)
        line = f", line {1 + self._text.count(chr(10), 0, found.start())}" if found else ""
        self.problems.append(f"{self.path}{line}: {problem}")

    def refuse_problems(self) -> None:
        if self.problems:
            raise InputError("\n".join(self.problems))
