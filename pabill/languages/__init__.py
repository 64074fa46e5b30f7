"""What members read, with local forms of numbers and dates. A language is a folder here."""

import tomllib
from collections.abc import Mapping
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

from pabill.errors import InputError
from pabill.problems import Place, Problem

DEFAULT_LANGUAGE = "en"
_FOLDER = Path(__file__).parent


class Language:
    def __init__(self, code: str, texts: Mapping[str, Mapping[str, Any]]) -> None:
        self.code, self.texts = code, texts
        self._forms = texts["forms"]

    def pattern(self, key: str, count: int | None = None) -> str:
        """The text of `section.name`, with its placeholders."""
        section, _, name = key.partition(".")
        found = self.texts[section][name]
        return str(found if count is None else found["one" if count == 1 else "other"])

    def text(self, key: str, count: int | None = None, **values: object) -> str:
        return self.pattern(key, count).format(count=self.grouped(count or 0), **values)

    def grouped(self, count: int) -> str:
        return f"{count:,}".replace(",", self._forms["count_grouping"])

    def decimal(self, plain: str) -> str:
        """A number that is written with a point, in the local form."""
        whole, point, part = plain.removeprefix("-").partition(".")
        digits = f"{int(whole):,}".replace(",", self._forms["amount_grouping"])
        return f"{'-' * plain.startswith('-')}{digits}{point and self._forms['decimal_mark']}{part}"

    def day(self, when: date, form: str = "day") -> str:
        month = self.month_name(when)
        return self.text(
            f"forms.{form}", day=when.day, month=month, month_number=when.month, year=when.year
        )

    def month_name(self, when: date) -> str:
        return str(self._forms["months"].split()[when.month - 1])

    def moment(self, when: datetime) -> str:
        return self.text("forms.moment", day=self.day(when), time=f"{when:%H:%M}")


def language_codes() -> list[str]:
    return sorted(path.parent.name for path in _FOLDER.glob("*/forms.toml"))


@cache
def language_named(code: str = DEFAULT_LANGUAGE) -> Language:
    if code not in language_codes():
        raise InputError(
            Problem(
                "general.unknown_language",
                Place(option="language"),
                code=code,
                choices=language_codes(),
            )
        )
    sections: dict[str, Any] = {}
    for path in sorted((_FOLDER / code).glob("*.toml")):
        sections |= tomllib.loads(path.read_text("utf-8"))
    return Language(code, sections)
