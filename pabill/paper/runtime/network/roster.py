"""Who takes part in a period. The referee builds it from cards; everyone checks it on the chain."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from pabill.billing.community import Calendar, Role
from pabill.billing.options import Options
from pabill.errors import InputError, MisbehaviourError
from pabill.inputs.cells.zones import zone_named
from pabill.ledger.addresses import address_text
from pabill.ledger.chain import Chain
from pabill.ledger.contract import Contract
from pabill.ledger.location import ChainLocation, contract_address, contract_format
from pabill.ledger.node import Node, Operator
from pabill.paper.contract.budgets import fund_parties
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.periods import open_period
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Phase, RosterEntry, Terms
from pabill.paper.protocol.parties import REFEREE, Party, household, kind_of, meter
from pabill.paper.runtime.network.cards import Card, Identity, read_json
from pabill.paper.runtime.terms import APPOINTED, terms_for
from pabill.problems import Place, Problem, Warn


class RosterFile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """For the parties, and not for the public: it gives the households' names."""

    format: Literal[1]
    chain_id: int
    contract: str
    period: int
    timezone: str
    cards: list[Card]


@dataclass(frozen=True)
class PartyName:
    """A party as people know it. `str()` gives what `status.json` calls it."""

    kind: str
    name: str = ""
    """The household's, for a household or a meter."""

    def __str__(self) -> str:
        if not self.name:
            return self.kind
        return f"the meter of {self.name}" if self.kind == "meter" else self.name


class Directory:
    """The parties that a set of cards makes. Households are numbered in the order of names."""

    def __init__(self, cards: Sequence[Card]) -> None:
        self.cards = cards
        self.names = sorted({s.name for c in cards if c.kind == "household" for s in c.identities})
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self.card_of: dict[Party, Card] = {}
        self._identities: dict[Party, Identity] = {}
        for card in cards:
            for party, identity in zip(self.parties_of(card), card.identities, strict=True):
                if party in self._identities:
                    raise InputError(
                        Problem("network.two_cards", kind=card.kind, name=identity.name)
                    )
                self.card_of[party] = card
                self._identities[party] = identity
        self._check_complete()

    def parties_of(self, card: Card) -> list[Party]:
        if card.kind in APPOINTED:
            return [card.kind]
        for identity in card.identities:
            if identity.name not in self._numbers:
                raise InputError(Problem("network.meter_without_household", name=identity.name))
        return [f"{card.kind}-{self._numbers[identity.name]}" for identity in card.identities]

    def number_of(self, name: str) -> int:
        return self._numbers[name]

    def name_of(self, party: Party) -> PartyName:
        identity = self._identities.get(party)
        return PartyName(party) if identity is None else PartyName(kind_of(party), identity.name)

    @property
    def appointed(self) -> dict[Party, bytes]:
        return {party: self._identities[party].address for party in APPOINTED}

    @property
    def roles(self) -> dict[str, Role]:
        return {name: entry.role for name, entry in zip(self.names, self.entries, strict=True)}

    @property
    def entries(self) -> list[RosterEntry]:
        entries = []
        for number in range(len(self.names)):
            home = self._identities[household(number)]
            its_meter = self._identities[meter(number)]
            entries.append(RosterEntry(home.address, home.role is Role.PROSUMER, its_meter.address))
        return entries

    def _check_complete(self) -> None:
        wanted = {party: PartyName(party) for party in APPOINTED}
        wanted |= {
            meter(number): PartyName("meter", name) for number, name in enumerate(self.names)
        }
        if missing := [name for party, name in wanted.items() if party not in self._identities]:
            raise InputError(Problem("network.cards_missing", parties=missing))
        if not self.names:
            raise InputError(Problem("network.no_households"))
        accounts = {identity.account for identity in self._identities.values()}
        if len(accounts) != len(self._identities):
            raise InputError(Problem("network.shared_account"))


def with_default_keys(options: Options, location: ChainLocation, node: Node, warn: Warn) -> Options:
    """Split, unless they were chosen or cannot be."""
    if options.keys is not None or options.quorum is not None:
        return options.with_defaults(keys="split")
    if options.check == "zero-test":
        obstacle = Problem("network.obstacle_zero_test", Place(option="check"))
    elif contract_format(PaperContract, location, node) == 1:
        obstacle = Problem("network.obstacle_format_1", Place(option="contract"))
    else:
        return options.with_defaults(keys="split")
    warn(Problem("network.single_key", Place(option="keys"), needs_consent=True, obstacle=obstacle))
    return options.with_defaults(keys="single")


def open_roster(
    directory: Directory,
    calendar: Calendar,
    timezone: str,
    options: Options,
    location: ChainLocation,
    node: Node,
    operator: Operator,
    corrects: int | None = None,
) -> RosterFile:
    """As the operator: open the period, or find it open, and give the parties their gas."""
    terms = terms_for(calendar, [*directory.roles.values()], options, directory.appointed, corrects)
    address = contract_address(location, node) or PaperContract.deploy(node, operator)
    contract = PaperContract.at(Chain(node), address)
    contract.require_operator(operator)
    period = open_period(contract, operator, terms)
    state = LedgerReader(contract, period).state()
    if state.phase is Phase.CLOSED:
        raise InputError(Problem("network.already_billed", Place(option="start"), period=period))
    meters = [entry.meter for entry in directory.entries]
    fund_parties(node, operator, terms, terms.cycles - state.settled_cycles, meters)
    cards = sorted(directory.cards, key=lambda card: (card.kind, card.identities[0].name))
    return RosterFile(
        format=1,
        chain_id=node.chain_id,
        contract=address_text(address),
        period=period,
        timezone=timezone,
        cards=cards,
    )


def read_roster(path: Path) -> RosterFile:
    roster = read_json(path, RosterFile, Problem("network.expected_roster"))
    for card in roster.cards:
        card.check(path)
    zone_named(roster.timezone)
    return roster


def check_appointed(roster: RosterFile, directory: Directory, contract: Contract) -> Terms:
    """The contract that the user named must have the roster's period, with its parties."""
    if (roster.chain_id, roster.contract) != (contract.chain_id, address_text(contract.address)):
        raise InputError(
            Problem(
                "network.roster_of_another_contract",
                Place(option="contract"),
                roster_contract=roster.contract,
                roster_chain_id=roster.chain_id,
                contract=address_text(contract.address),
                chain_id=contract.chain_id,
            )
        )
    if not 0 <= roster.period < contract.read("periodCount"):
        raise InputError(
            Problem(
                "network.roster_of_unknown_period", Place(option="roster"), period=roster.period
            )
        )
    terms = LedgerReader(contract, roster.period).terms
    on_chain = {party: getattr(terms, party) for party in APPOINTED}
    if on_chain != directory.appointed or terms.households != len(directory.names):
        raise MisbehaviourError(REFEREE, "gave out a roster of other parties than the chain has")
    return terms


def check_enrolled(directory: Directory, on_chain: Sequence[RosterEntry]) -> None:
    for name, ours, theirs in zip(directory.names, directory.entries, on_chain, strict=True):
        if ours != theirs:
            reason = f"put another account, role or meter on the chain than {name!r}'s cards give"
            raise MisbehaviourError(REFEREE, reason)
