"""One meter under several names: files named by their dates, or an id for each download."""

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from pabill.inputs.cells.energy import BLANK
from pabill.inputs.formats.series import Series, concatenate
from pabill.problems import Place, Problem, Warn

_YEAR, _MONTH, _DAY = r"20\d\d", "(?:0[1-9]|1[0-2])", r"[0-3]\d"
_CHANGING = re.compile(
    rf"(?<!\d)(?:{_YEAR}[-_.]?{_MONTH}(?:[-_.]?{_DAY}(?:[T_-]?\d{{4,6}})?)?"
    rf"|{_DAY}[-_.]?{_MONTH}[-_.]?{_YEAR})(?!\d)"
    r"|\(\d{1,2}\)$|[ _-](?:copy|kopie)$",
    re.IGNORECASE,
)


def lasting_part(stem: str) -> str:
    """A file's name without what changes from one download to the next."""
    return re.sub(r"[-_ ]*\0[-_ \0]*", "_", _CHANGING.sub("\0", stem)).strip("_") or "_"


def aliases_in(
    meters: Mapping[str, Sequence[Series]], listed: Mapping[str, Hashable], warn: Warn
) -> dict[str, str]:
    """The name that each further name of a meter gives way to.

    Names are one meter if they have the same `alias_key`, are not `listed` differently, and
    their readings agree.
    """
    families = defaultdict(list)
    for name, pieces in sorted(meters.items()):
        if alias_key := pieces[0].alias_key:
            families[alias_key, frozenset(piece.flow for piece in pieces)].append(name)
    aliases: dict[str, str] = {}
    for (alias_key, _), family in families.items():
        candidates = dict.fromkeys([alias_key, *family] if alias_key in listed else family)
        owners = {listed[name] for name in candidates if name in listed}
        sole = next(iter(owners)) if len(owners) == 1 else None
        alike = defaultdict(list)
        for name in sorted(candidates, key=lambda name: name not in listed):
            alike[listed.get(name, sole)].append(name)
        for kept, *others in alike.values():
            if others and _agree([meters.get(name, ()) for name in (kept, *others)]):
                aliases |= dict.fromkeys(others, kept)
                warn(
                    Problem(
                        "community.aliases_merged",
                        Place(option="members"),
                        meter=kept,
                        aliases=others,
                    )
                )
    return aliases


def _agree(meters: Sequence[Sequence[Series]]) -> bool:
    """Mostly, where they overlap. A few corrected values are a conflict within one meter."""
    same = different = 0
    pieces = [piece for its in meters for piece in its]
    for flow in {piece.flow for piece in pieces}:
        rows = concatenate([piece for piece in pieces if piece.flow is flow])
        known = np.flatnonzero(rows.energy != BLANK)
        order = known[np.argsort(rows.starts[known], kind="stable")]
        earlier, later = rows.energy[order[:-1]], rows.energy[order[1:]]
        comparable = (np.diff(rows.starts[order]) == 0) & (earlier + later > 0)
        same += int((comparable & (earlier == later)).sum())
        different += int((comparable & (earlier != later)).sum())
    return different == 0 or same > different
