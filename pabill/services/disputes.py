"""A run's disputes, as their files tell them. Nothing here is checked against a chain."""

from pathlib import Path
from typing import NamedTuple

from pabill.errors import InputError, VerificationError
from pabill.paper.contract.domain import COMPUTED_STEPS
from pabill.paper.record.proof_files import Dispute
from pabill.paper.record.proof_json import read_proof_file
from pabill.problems import Place, Problem

_STEPS = [step.label for step in COMPUTED_STEPS]


class ListedDispute(NamedTuple):
    cycle: int
    step: str
    guilty: list[str]
    path: Path


class DisputeListing(NamedTuple):
    folder: Path
    disputes: list[ListedDispute]
    """In the order of cycle and step."""
    unusable: list[Problem]
    """One for each file that is no dispute file."""


def list_disputes(run: Path) -> DisputeListing:
    folder = run / "disputes"
    if not folder.is_dir():
        raise InputError(Problem("services.no_disputes_folder", Place(run)))
    disputes, unusable = [], []
    for path in sorted(folder.glob("*.json")):
        try:
            dispute = read_proof_file(path)
        except VerificationError as error:
            unusable.append(Problem("services.no_proof_file", Place(path), cause=error.problem))
            continue
        if isinstance(dispute, Dispute):
            disputes.append(ListedDispute(dispute.cycle, dispute.step, list(dispute.guilty), path))
        else:
            unusable.append(Problem("services.receipt_among_disputes", Place(path)))
    disputes.sort(key=lambda each: (each.cycle, _STEPS.index(each.step)))
    return DisputeListing(folder, disputes, unusable)
