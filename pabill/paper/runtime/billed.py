"""What a correction needs to know of a closed period of `PABill.sol`."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, astuple
from pathlib import Path

import msgspec

from pabill.billing.community import HouseholdVolumes
from pabill.billing.corrections import BilledHousehold, BilledPeriod, deviations_of
from pabill.billing.statements import Statement
from pabill.billing.units import Price
from pabill.errors import InputError, VerificationError
from pabill.ledger.addresses import address_text
from pabill.paper.contract import format_1
from pabill.paper.protocol.parties import REFEREE
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import Header
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.public import PUBLIC_FILE
from pabill.paper.runtime.terms import options_in
from pabill.problems import Place, Problem
from pabill.reports.billed import (
    BILLED_FILE,
    BILLED_FORMAT,
    language_of_pages,
    read_billed,
    write_billed,
)


class _PublicCycles(msgspec.Struct):
    cycles: list[tuple[Price, Price, Price, int, int]]


def save_billed(
    folder: Path,
    period: PublicPeriod,
    statements: Iterable[Statement],
    members: Mapping[str, HouseholdVolumes],
    chain_folder: str | Path | None,
    language: str,
) -> None:
    if period.format == 1:
        return  # it can never be corrected
    terms, domain = period.terms, period.domain
    households = {}
    for entry in statements:
        volumes = members.get(entry.household)
        households[entry.household] = BilledHousehold(
            role=entry.role,
            energy=entry.energy,
            penalties=entry.earlier_penalties + entry.penalties,
            deviations={} if volumes is None else deviations_of(volumes, terms.rule),
        )
    billed = BilledPeriod(
        format=BILLED_FORMAT,
        chain_id=domain.chain_id,
        contract=address_text(domain.contract),
        period=domain.period,
        chain_folder=None if chain_folder is None else _seen_from(folder, Path(chain_folder)),
        start=terms.start,
        cycle_seconds=terms.cycle_seconds,
        cycles=terms.cycles,
        terms=asdict(options_in(terms)),
        households=households,
        has_all_readings=len(members) == terms.households,
        prices=[astuple(cycle.prices) for cycle in period.pricings()],
        language=language,
    )
    write_billed(folder, billed)


def load_billed(folder: Path) -> BilledPeriod:
    if billed := read_billed(folder):
        return billed if billed.prices else _completed(billed, folder)
    if _has_record_of_format_1(folder):
        raise format_1.refusal("corrects")
    place = Place(folder, option="corrects")
    raise InputError(Problem("runtime.no_run_to_correct", place, missing=BILLED_FILE))


def _completed(billed: BilledPeriod, folder: Path) -> BilledPeriod:
    """An older file lacks the prices and the language, which the folder may still show."""
    with suppress(OSError, ValueError):
        public = msgspec.json.decode((folder / PUBLIC_FILE).read_bytes(), type=_PublicCycles)
        if len(public.cycles) == billed.cycles:
            prices = [(p2p, retail, feed_in) for p2p, retail, feed_in, _, _ in public.cycles]
            billed = msgspec.structs.replace(billed, prices=prices)
    return msgspec.structs.replace(billed, language=language_of_pages(folder))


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
