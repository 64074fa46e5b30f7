"""`--amend`: readings that take the place of a meter's earlier ones for the same times."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from pabill.errors import InputError
from pabill.inputs.cells.arrays import commonest, first
from pabill.inputs.cells.energy import BLANK
from pabill.inputs.community.readings import Readings
from pabill.inputs.formats.series import Series, concatenate
from pabill.problems import Place, Problem


def intervals_of(meters: Mapping[str, Sequence[Series]]) -> dict[str, int]:
    """How long each meter's readings usually last."""
    lengths = {meter: np.concatenate([one.seconds for one in its]) for meter, its in meters.items()}
    return {meter: commonest(seconds) for meter, seconds in lengths.items() if len(seconds)}


def amend(readings: Readings, newer: Readings, path: Path) -> None:
    """Changes `readings` in place. `path` is where the newer ones came from."""
    for meter, pieces in newer.meters.items():
        readings.meters[meter] = _amended(meter, readings.meters.get(meter, []), pieces, path)
    for meter, pieces in newer.allocations.items():
        readings.allocations[meter] = _overridden(readings.allocations.get(meter, []), pieces)


def _amended(
    meter: str, older: Sequence[Series], newer: Sequence[Series], path: Path
) -> list[Series]:
    """A mistyped name or column must not quietly become a new household or a new register."""
    if not older:
        raise InputError(
            Problem("community.amends_unknown_meter", Place(path, option="amend"), meter=meter)
        )
    flows = {piece.flow for piece in older}
    for piece in newer:
        if piece.flow not in flows and (row := first(piece.energy > 0)) is not None:
            raise InputError(
                Problem(
                    "community.amends_unknown_flow",
                    piece.place(row, "amend"),
                    flow=piece.flow,
                    meter=meter,
                )
            )
    return _overridden(older, [piece for piece in newer if piece.flow in flows])


def _overridden(older: Sequence[Series], newer: Sequence[Series]) -> list[Series]:
    """Both, less the older rows that a newer value overlaps. A blank overrides nothing."""
    newer = [piece.take(piece.energy != BLANK) for piece in newer]
    kept = []
    for piece in older:
        if rivals := [one for one in newer if one.flow is piece.flow and len(one)]:
            rival = concatenate(rivals)
            begun = np.searchsorted(np.sort(rival.starts), piece.ends, "left")
            ended = np.searchsorted(np.sort(rival.ends), piece.starts, "right")
            piece = piece.take(begun == ended)
        kept.append(piece)
    return [*kept, *newer]
