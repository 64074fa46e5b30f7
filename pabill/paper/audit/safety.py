"""Whether the chain could still undo what a proof file was checked against."""

from pabill.ledger.contract import Contract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase
from pabill.paper.record.proof_files import Dispute, Receipt


def is_safe(latest: Contract, safe: Contract | None, proof_file: Dispute | Receipt) -> bool:
    """Whether the safe block has the period's end, its replacement and the file's verdict too."""
    if safe is None or proof_file.period >= safe.read("periodCount"):
        return False
    return _last_writes(safe, proof_file) == _last_writes(latest, proof_file)


def _last_writes(contract: Contract, proof_file: Dispute | Receipt) -> list[object]:
    """The contract takes these only after all else that the checks read."""
    ledger = LedgerReader(contract, proof_file.period)
    state = ledger.state()
    writes: list[object] = [state.phase >= Phase.CLOSED, state.replaced_by]
    if isinstance(proof_file, Dispute):
        step = Kind[proof_file.step.upper()]
        writes.append(ledger.verdict_hash(proof_file.cycle, step, proof_file.subject))
    return writes
