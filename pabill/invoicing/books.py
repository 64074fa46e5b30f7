"""The books: all that was ever issued, wherever it is kept."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import msgspec

from pabill.invoicing.documents import IssuedDocument, Rates
from pabill.problems import Place


class Issue(msgspec.Struct, frozen=True, kw_only=True):
    """All that was issued for one period."""

    chain_id: int
    contract: str
    period: int
    seal: str
    start: int
    end: int
    currency: str
    rates: dict[str, Rates] = msgspec.field(name="tariffs")
    documents: list[IssuedDocument]
    bank_files: list[str]
    """Their names among the issue's files."""


class Books(Protocol):
    """Whoever hands them to the issuing keeps other writers out until that returns."""

    @property
    def place(self) -> Place:
        """What a problem with them points to."""

    def issues(self) -> Sequence[Issue]:
        """Oldest first."""

    def next_serial(self) -> int:
        """Of the next document. Asking uses none up: only `enter` does, so there are no gaps."""

    def enter(self, issue: Issue, files: Mapping[str, bytes]) -> None:
        """Keep the issue and its files, by name: all of them, or nothing."""


class Invoiced(NamedTuple):
    issue: Issue
    already: bool
    """Whether the books held it before."""


def issue_with(seal: str, books: Books) -> Issue | None:
    return next((issue for issue in books.issues() if issue.seal == seal), None)


def number_of(serial: int) -> str:
    return f"PA-{serial:06d}"


def file_name_of(document: IssuedDocument) -> str:
    return f"documents/{document.date.year}/{document.number}.pdf"
