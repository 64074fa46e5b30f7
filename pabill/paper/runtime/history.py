"""Refusing a chain that has lost what a folder wrote to it."""

from pathlib import Path

from pabill.errors import InputError
from pabill.ledger.node import Node
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase, Stage
from pabill.paper.protocol.agent import OPENING


def check_history(
    folder: Path, node: Node, ledger: LedgerReader, done: set[int], latest_mined: bytes | None
) -> None:
    """The chain must hold all that the folder knows it to have held."""
    state, cycles = ledger.state(), ledger.terms.cycles
    if state.phase is Phase.CLOSED:
        return
    if cycles in done or (OPENING in done and state.phase < Phase.CYCLES):
        raise lost_history(folder, node, "the closing" if cycles in done else "the opening")
    for *_, last in reversed(ledger.terms.spans):
        if last in done and ledger.cycle(last).stage != Stage.SETTLED:
            raise lost_history(folder, node, f"cycle {last}")
    if latest_mined is not None and node.mined(latest_mined) is None:
        raise lost_history(folder, node, f"transaction 0x{latest_mined.hex()}")


def lost_history(folder: Path, node: Node, what: str) -> InputError:
    return InputError(
        f"{node.name} has lost the history of the run in {folder}: it no longer holds {what}. "
        "Restore the chain, or bill the period again in a new folder."
    )
