"""Billing a closed period's dates again, and comparing the result with what was billed."""

import os
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from pabill.billing.community import Community, Rule
from pabill.billing.corrections import (
    BilledPeriod,
    as_correction,
)
from pabill.errors import InputError
from pabill.inputs.options import Inputs
from pabill.ledger.addresses import parse_address
from pabill.ledger.location import ChainLocation, reading_contract
from pabill.paper.contract.compiled import PaperContract
from pabill.problems import Warn


def load_correction(inputs: Inputs, rule: Rule, earlier: BilledPeriod, warn: Warn) -> Community:
    """The community over the earlier run's cycles, with everyone whom that run billed."""
    from pabill.inputs.community.load import load_community

    if not earlier.has_all_readings:
        raise InputError(
            f"period {earlier.period} was billed by parties that run apart. Correct it there too, "
            f"with `pabill roster --corrects {earlier.period}`."
        )
    dates = earlier.calendar
    start, end = (datetime.fromtimestamp(at, UTC).isoformat() for at in (dates.start, dates.end))
    inputs = replace(
        inputs if inputs.cycle else inputs.with_cycles_of(dates),
        start=inputs.start or start,
        until=inputs.until or end,
    )
    return as_correction(load_community(inputs, warn, rule), rule, earlier, warn)


def chain_of(folder: Path, earlier: BilledPeriod, given: ChainLocation | None) -> ChainLocation:
    """The chain of the run in `folder`: where it was, unless another place or a node is given."""
    if given is None:
        if earlier.chain_folder is None:
            raise InputError(f"{folder} was billed on a node. Give that again with --rpc URL.")
        given = ChainLocation(folder=os.path.relpath(folder.resolve() / earlier.chain_folder))
    location = (
        given if given.contract or given.folder else replace(given, contract=earlier.contract)
    )
    try:
        with reading_contract(PaperContract, location) as contract:
            found = contract.chain_id, contract.address
    except InputError as error:
        raise InputError(f"a correction goes on the chain of {folder}, and {error}") from error
    if found != (earlier.chain_id, parse_address(earlier.contract)):
        raise InputError(
            f"a correction goes on the chain of {folder}: contract {earlier.contract} on chain "
            f"{earlier.chain_id}. Give that one."
        )
    return location
