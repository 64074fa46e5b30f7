"""The run that a correction replaces, and the chain that both are on."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from pabill.billing.corrections import BilledPeriod
from pabill.errors import InputError
from pabill.ledger.addresses import parse_address
from pabill.ledger.location import ChainLocation, reading_contract
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.runtime.billed import load_billed
from pabill.problems import Place, Problem


@dataclass(frozen=True)
class EarlierRun:
    folder: Path
    billed: BilledPeriod

    @property
    def has_own_chain(self) -> bool:
        return self.billed.chain_folder is not None

    def chain(self, given: ChainLocation | None) -> ChainLocation:
        """Where it was, unless another place or a node is given. It must be the same chain."""
        billed, place = self.billed, Place(self.folder, option="corrects")
        if given is None:
            if billed.chain_folder is None:
                raise InputError(Problem("services.corrected_on_a_node", place))
            chain_folder = self.folder.resolve() / billed.chain_folder
            location = ChainLocation(folder=os.path.relpath(chain_folder))
        elif given.contract or given.folder:
            location = given
        else:
            location = replace(given, contract=billed.contract)
        try:
            with reading_contract(PaperContract, location) as contract:
                found = contract.chain_id, contract.address
        except InputError as error:
            problem = Problem("services.corrected_chain_unusable", place, cause=error.problem)
            raise InputError(problem) from error
        if found != (billed.chain_id, parse_address(billed.contract)):
            raise InputError(
                Problem(
                    "services.corrected_on_another_chain",
                    place,
                    contract=billed.contract,
                    chain_id=billed.chain_id,
                )
            )
        return location


def earlier_run(folder: str | Path | None) -> EarlierRun | None:
    """None for no folder, as when nothing is corrected."""
    return None if folder is None else EarlierRun(Path(folder), load_billed(Path(folder)))
