"""Reading every file given with `--readings`, whatever its format."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from pabill.errors import InputError
from pabill.inputs.documents import Document, TextFile, Warn
from pabill.inputs.formats import all_formats
from pabill.inputs.options import Inputs
from pabill.inputs.series import Series
from pabill.inputs.sources import documents_in, files_in

ALL_TIME = range(-(2**40), 2**40)


@dataclass(frozen=True)
class Downloads:
    meters: dict[str, list[Series]]
    """For each meter, what each file says of it, before overlaps are merged."""

    @property
    def zones(self) -> Iterator[tzinfo]:
        return (zone for pieces in self.meters.values() for one in pieces for zone in one.zones)


def read_downloads(
    inputs: Inputs, warn: Warn, times: range = ALL_TIME, *, growing: bool = False
) -> Downloads:
    """Keeps only the rows within `times`. Files that are `growing` may hold nothing yet."""
    if not inputs.readings:
        raise InputError("there are no meter files to read; give them with --readings")
    meters = defaultdict(list)
    for path in map(Path, inputs.readings):
        for series in _read_path(path, inputs, warn, growing):
            meters[series.meter].append(series.during(times))
    if not meters and not growing:
        given = ", ".join(map(str, inputs.readings))
        raise InputError(f"{given}: holds no readings of energy; check the download's dates")
    return Downloads(dict(meters))


def _read_path(path: Path, inputs: Inputs, warn: Warn, growing: bool) -> Iterator[Series]:
    tables = {Path(one).resolve() for one in (inputs.trades, inputs.prices, inputs.members) if one}
    recognised = False
    skipped = []
    for file in files_in(path):
        for document in documents_in(file, inputs, warn, growing=growing):
            found = _read_document(document)
            if found is not None:
                recognised = True
                if not found and not growing:
                    warn(f"{document.name}: holds no readings of energy")
                yield from found
            elif file.resolve() not in tables and not (growing and _is_empty(document)):
                skipped.append(f"{document.name}: {_why_unknown(document)}")
    if recognised or (growing and not skipped):
        for reason in skipped:
            warn(f"{reason}, and was left out")
        return
    reason = skipped[0] if len(skipped) == 1 else f"{path}: holds no meter file"
    known = "; ".join(one.NAME for one in all_formats())
    raise InputError(f"{reason}. Give one of these, as text or xlsx: {known}")


def _read_document(document: Document) -> list[Series] | None:
    for one in all_formats():
        if (found := one.read(document)) is not None:
            return found
    return None


def _is_empty(document: Document) -> bool:
    return isinstance(document, TextFile) and not document.beginning.strip()


def _why_unknown(document: Document) -> str:
    return "is empty" if _is_empty(document) else "is not a meter file in a known format"
