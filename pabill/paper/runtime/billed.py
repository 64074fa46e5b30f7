"""`billed.json`: what a folder keeps of a closed period, for a correction to compare with.

Statements and workings hold the same, but they are handed out, moved and saved again.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path

import msgspec

from pabill.billing.community import Calendar, Member, Role, Rule
from pabill.billing.options import Options
from pabill.billing.points import volumes_of
from pabill.billing.statements import Statement
from pabill.errors import InputError, VerificationError
from pabill.files import write_atomically
from pabill.ledger.addresses import address_text
from pabill.paper.contract import format_1
from pabill.paper.protocol.parties import REFEREE
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Header
from pabill.paper.record.period import PublicPeriod
from pabill.paper.runtime.terms import options_in

BILLED_FILE = "billed.json"
_FORMAT_VERSION = 1


class BilledHousehold(msgspec.Struct, frozen=True):
    role: Role
    energy: int
    """Cents, positive when it pays."""
    penalties: int
    """Of this period and of all that it replaced."""
    deviations: dict[Role, list[int]]
    """What it added to each side's total, if its readings were at hand."""


class BilledPeriod(msgspec.Struct, frozen=True):
    format: int
    chain_id: int
    contract: str
    period: int
    chain_folder: str | None
    """Where the embedded chain is, seen from this file's folder."""
    start: int
    cycle_seconds: int
    cycles: int
    terms: dict[str, str | int | bool | None]
    """The fields of its `Options`."""
    households: dict[str, BilledHousehold]
    has_all_readings: bool
    """False in the folder of a party that runs apart, which knows only its own part."""

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.start, self.cycle_seconds, self.cycles)

    @property
    def options(self) -> Options:
        return Options().changed(
            **{each.name: self.terms.get(each.name) for each in fields(Options)}
        )


def deviations_of(member: Member, rule: Rule) -> dict[Role, list[int]]:
    return {
        side: [volume - trade for volume, trade in zip(metered, traded, strict=True)]
        for side, metered, traded in volumes_of(member, rule)
    }


def save_billed(
    folder: Path,
    period: PublicPeriod,
    statements: Iterable[Statement],
    members: Mapping[str, Member],
    chain_folder: str | Path | None,
) -> None:
    if period.format == 1:
        return  # it can never be corrected
    terms, domain = period.terms, period.domain
    households = {
        entry.household: BilledHousehold(
            entry.role,
            entry.energy,
            entry.earlier_penalties + entry.penalties,
            deviations_of(members[entry.household], terms.rule)
            if entry.household in members
            else {},
        )
        for entry in statements
    }
    billed = BilledPeriod(
        _FORMAT_VERSION,
        domain.chain_id,
        address_text(domain.contract),
        domain.period,
        None if chain_folder is None else _seen_from(folder, Path(chain_folder)),
        terms.start,
        terms.cycle_seconds,
        terms.cycles,
        asdict(options_in(terms)),
        households,
        len(members) == terms.households,
    )
    # The standard encoder, since a name that comes from a file's name need not be Unicode.
    text = json.dumps(msgspec.to_builtins(billed), separators=(",", ":"))
    write_atomically(folder / BILLED_FILE, text.encode(), secret=True)


def load_billed(folder: Path) -> BilledPeriod:
    path = folder / BILLED_FILE
    if not path.is_file():
        if _has_record_of_format_1(folder):
            raise format_1.refusal("--corrects")
        raise InputError(
            f"{folder} holds no finished run to correct: it has no {BILLED_FILE}. Give --corrects "
            "the --out folder of a run. If it is that, run its command again to finish it."
        )
    try:
        content = json.loads(path.read_bytes())
        if isinstance(content, dict) and content.get("format") != _FORMAT_VERSION:
            raise InputError(
                f"{path} has format {content.get('format')}; upgrade PA-Bill to open it"
            )
        return msgspec.convert(content, BilledPeriod)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            f"{path} cannot be read: {error}. Run that period's command again to write it afresh."
        ) from error


def _has_record_of_format_1(folder: Path) -> bool:
    try:
        RecordFolder(folder / REFEREE, 1).read("header", None, Header)
    except VerificationError:
        return False
    return True


def _seen_from(folder: Path, path: Path) -> str:
    """Relative, so that both can be moved together; across Windows drives that cannot be."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return str(path.resolve())
