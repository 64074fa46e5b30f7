"""Refusing a chain that has lost what a folder wrote to it."""

from pathlib import Path

from pabill.errors import InputError
from pabill.ledger.node import Node
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase, Stage
from pabill.paper.protocol.agent import OPENING
from pabill.problems import Place, Problem


def check_history(
    folder: Path, node: Node, ledger: LedgerReader, done: set[int], latest_mined: bytes | None
) -> None:
    """The chain must hold all that the folder knows it to have held."""
    phase = ledger.state().phase
    if phase is Phase.CLOSED:
        return
    closing = ledger.terms.cycles
    if closing in done:
        raise lost_history(folder, node, Problem("runtime.lost_closing"))
    if OPENING in done and phase < Phase.CYCLES:
        raise lost_history(folder, node, Problem("runtime.lost_opening"))
    for *_, last in reversed(ledger.terms.spans):
        if last in done and ledger.cycle(last).stage != Stage.SETTLED:
            raise lost_history(folder, node, Problem("runtime.lost_cycle", cycle=last))
    if latest_mined is not None and node.mined(latest_mined) is None:
        lost = Problem("runtime.lost_transaction", transaction=latest_mined.hex())
        raise lost_history(folder, node, lost)


def lost_history(folder: Path, node: Node, lost: Problem) -> InputError:
    return InputError(Problem("runtime.history_lost", Place(folder), node=node.name, lost=lost))
