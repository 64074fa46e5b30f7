"""Enrolling parties, and opening a period for them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pabill.billing.community import Calendar, Role
from pabill.billing.options import Options
from pabill.billing.points import Points
from pabill.billing.warnings import warn_of_exposure, warn_of_quorum
from pabill.errors import InputError
from pabill.inputs.cells.zones import LocalTime
from pabill.inputs.community.period import requested_times
from pabill.inputs.options import CYCLE_SECONDS, Inputs
from pabill.ledger.addresses import address_text
from pabill.ledger.location import ChainLocation, open_node, operator_of, reading_contract
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.forecast import forecast
from pabill.paper.contract.periods import correctable_period
from pabill.paper.runtime.network import cards
from pabill.paper.runtime.network.roster import (
    Directory,
    open_roster,
    read_roster,
    with_default_keys,
)
from pabill.paper.runtime.terms import options_in, terms_for
from pabill.problems import Place, Problem, Warn

_DEFAULT_CYCLE = "1h"


class OpenedPeriod(NamedTuple):
    contract: str
    period: int
    households: int
    calendar: Calendar
    options: Options


def enrol(
    folder: Path, kind: cards.PartyKind, households: Sequence[tuple[str, Role | None]]
) -> Path:
    """Make a party's keys. Returns the card that it hands to the referee."""
    cards.enrol(folder, kind, households)
    return folder / cards.CARD_FILE


def open_period(
    card_files: Sequence[Path],
    roster_file: Path,
    *,
    chain: ChainLocation,
    dates: Inputs,
    given_options: Mapping[str, object],
    corrects: int | None,
    warn: Warn,
    notify: Warn,
    on_deployed: Callable[[str], None],
) -> OpenedPeriod:
    """Open the period, or find it open, give the parties their gas, and write their roster.

    `on_deployed` hears a new contract's address at once, since a later step may still fail.
    """
    directory = Directory([cards.read_card(path) for path in card_files])
    roles = list(directory.roles.values())
    defaults, corrected = (Options(), None) if corrects is None else _terms_of(chain, corrects)
    options = defaults.changed(**given_options)
    calendar = _calendar(dates, corrected)

    if corrects is not None:
        warn(Problem("services.correction_may_reveal", needs_consent=True))
    rule = options.billing_rule
    warn_of_exposure(Points(roles, rule).sides, rule, calendar.cycles, warn)
    warn_of_quorum(options.quorum, warn)
    _refuse_another_contracts_roster(roster_file, chain)

    with closing(open_node(chain, writable=True)) as node:
        operator = operator_of(chain, node)
        options = with_default_keys(options, chain, node, warn)
        terms = terms_for(calendar, roles, options, directory.appointed, corrects)
        notify(forecast(node, terms, deploying=chain.contract is None).notice)
        if chain.contract is None:
            address = address_text(PaperContract.deploy(node, operator))
            chain = replace(chain, contract=address)
            on_deployed(address)
        roster = open_roster(
            directory=directory,
            calendar=calendar,
            timezone=dates.timezone or "UTC",
            options=options,
            location=chain,
            node=node,
            operator=operator,
            corrects=corrects,
        )
    cards.write_json(roster_file, roster)
    return OpenedPeriod(
        contract=roster.contract,
        period=roster.period,
        households=len(roles),
        calendar=calendar,
        options=options,
    )


def _terms_of(chain: ChainLocation, period: int) -> tuple[Options, Calendar]:
    with reading_contract(PaperContract, chain) as contract:
        terms = correctable_period(contract, period).terms
    # Parties that run apart anchor in batches, even where the corrected run did not.
    return options_in(terms._replace(batch_size=terms.points)), terms.calendar


def _calendar(dates: Inputs, corrected: Calendar | None) -> Calendar:
    """A correction has the corrected period's start, end and cycle wherever they are left out."""
    if not (corrected or (dates.start and dates.until)):
        lacking = "until" if dates.start else "start"
        raise InputError(Problem("services.dates_needed", Place(option=lacking)))
    times = requested_times(dates, LocalTime.of(dates.timezone or "UTC", ()))
    cycle = dates.cycle or _DEFAULT_CYCLE
    start, end, seconds = times.start, times.stop, CYCLE_SECONDS[cycle]
    if corrected:
        start = start if dates.start else corrected.start
        end = end if dates.until else corrected.end
        seconds = seconds if dates.cycle else corrected.cycle_seconds
    if (end - start) % seconds:
        raise InputError(Problem("services.no_whole_cycles", Place(option="until"), cycle=cycle))
    return Calendar(start, seconds, (end - start) // seconds)


def _refuse_another_contracts_roster(roster_file: Path, chain: ChainLocation) -> None:
    if not roster_file.exists():
        return
    contract = read_roster(roster_file).contract
    if contract.lower() != str(chain.contract).lower():
        place = Place(roster_file, option="contract")
        raise InputError(Problem("services.roster_of_another_contract", place, contract=contract))
