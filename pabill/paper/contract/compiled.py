"""`PABill.sol` as it ships, in each released format."""

from pathlib import Path
from types import MappingProxyType

from pabill.ledger.contract import Contract

FORMAT = 2
"""Of the contract that is deployed, and so of the records and proof files of its periods."""
FORMATS = (1, FORMAT)

_FOLDER = Path(__file__).parent


class PaperContract(Contract):
    ARTIFACTS = MappingProxyType({1: _FOLDER / "PABill-1.json", FORMAT: _FOLDER / "PABill.json"})
    TOO_EARLY = ("OutOfOrder", "NotAnchored")
