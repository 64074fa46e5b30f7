"""Who takes part in a period. The referee builds it from cards; everyone checks it on the chain."""

from collections.abc import Sequence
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
from pabill.paper.protocol.parties import REFEREE, Party
from pabill.paper.runtime.network.cards import Card, Identity, read_json
from pabill.paper.runtime.terms import APPOINTED, terms_for
from pabill.problems import Warn


class RosterFile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """For the parties, and not for the public: it gives the households' names."""

    format: Literal[1]
    chain_id: int
    contract: str
    period: int
    timezone: str
    cards: list[Card]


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
                    whose = f"{card.kind} of {identity.name!r}" if identity.name else card.kind
                    raise InputError(f"two cards claim to be the {whose}; leave one out")
                self.card_of[party], self._identities[party] = card, identity
        self._check_complete()

    def parties_of(self, card: Card) -> list[Party]:
        if card.kind in APPOINTED:
            return [card.kind]
        if strangers := [
            identity.name for identity in card.identities if identity.name not in self._numbers
        ]:
            raise InputError(f"there is a meter for {strangers[0]!r}, but no such household's card")
        return [f"{card.kind}-{self._numbers[identity.name]}" for identity in card.identities]

    def number_of(self, name: str) -> int:
        return self._numbers[name]

    def label(self, party: Party) -> str:
        identity = self._identities.get(party)
        if identity is None or not identity.name:
            return party
        return identity.name if identity.role else f"the meter of {identity.name}"

    @property
    def appointed(self) -> dict[Party, bytes]:
        return {party: self._identities[party].address for party in APPOINTED}

    @property
    def roles(self) -> dict[str, Role]:
        return {name: entry.role for name, entry in zip(self.names, self.entries, strict=True)}

    @property
    def entries(self) -> list[RosterEntry]:
        homes = (self._identities[f"household-{number}"] for number in range(len(self.names)))
        return [
            RosterEntry(
                home.address, home.role is Role.PROSUMER, self._identities[f"meter-{n}"].address
            )
            for n, home in enumerate(homes)
        ]

    def _check_complete(self) -> None:
        wanted = [*APPOINTED, *(f"meter-{number}" for number in range(len(self.names)))]
        missing = [
            f"the {party}" if party in APPOINTED else f"the meter of {self.names[int(party[6:])]!r}"
            for party in wanted
            if party not in self._identities
        ]
        if missing or not self.names:
            raise InputError(f"there is no card for {', '.join(missing[:10]) or 'any household'}")
        if len({identity.account for identity in self._identities.values()}) != len(
            self._identities
        ):
            raise InputError("two parties have the same account; each must enrol on its own")


def with_default_keys(options: Options, location: ChainLocation, node: Node, warn: Warn) -> Options:
    """Split, unless they were chosen or cannot be."""
    if options.keys is not None or options.quorum is not None:
        return options.with_defaults(keys="split")
    if options.check == "zero-test":
        obstacle = "--check zero-test"
    elif contract_format(PaperContract, location, node) == 1:
        obstacle = "this contract of format 1"
    else:
        return options.with_defaults(keys="split")
    warn(
        f"{obstacle} rules out --keys split, so the period has --keys single: the supplier's key "
        "opens every ciphertext, and the referee is trusted with what gets decrypted."
    )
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
        raise InputError(f"these dates are already billed, as period {period}")
    meters = [entry.meter for entry in directory.entries]
    fund_parties(node, operator, terms, terms.cycles - state.settled_cycles, meters)
    cards = sorted(directory.cards, key=lambda card: (card.kind, card.identities[0].name))
    return RosterFile(1, node.chain_id, address_text(address), period, timezone, cards)


def read_roster(path: Path) -> RosterFile:
    roster = read_json(path, RosterFile, "a roster from `pabill roster`")
    for card in roster.cards:
        card.check(path)
    zone_named(roster.timezone)
    return roster


def check_appointed(roster: RosterFile, directory: Directory, contract: Contract) -> Terms:
    """The contract that the user named must have the roster's period, with its parties."""
    if (roster.chain_id, roster.contract) != (contract.chain_id, address_text(contract.address)):
        raise InputError(
            f"the roster is for contract {roster.contract} on chain {roster.chain_id}, not for "
            f"{address_text(contract.address)} on chain {contract.chain_id}"
        )
    if not 0 <= roster.period < contract.read("periodCount"):
        raise InputError(f"the roster is for period {roster.period}, which the contract lacks")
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
