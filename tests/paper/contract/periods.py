"""Plays a period against the contract, write by write, with made-up records."""

import secrets
from functools import cached_property
from typing import Any, NamedTuple

from pabill.crypto.hashing import keccak, record_digest
from pabill.crypto.signing import SigningKey
from pabill.ledger.chain import Chain
from pabill.ledger.contract import Contract, ContractError
from pabill.ledger.funding import fund
from pabill.ledger.node import Node, Operator
from pabill.paper.contract.batches import Batches, join
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.periods import open_period
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import Closing, Offence, RosterEntry, Terms
from pabill.paper.contract.writer import LedgerWriter

START = 1_700_000_000
HOUR = 3600
SECRET = keccak(b"the referee's share of the seed")
CLOSING = Closing(keccak(b"balance"), -(10**30), -2, b"\x07" * 64)
PROOF_HASH = b"\x09" * 32
PARTIES = ("referee", "supplier", "platform", "gateway")


def key_of(name: str) -> SigningKey:
    return SigningKey(keccak(name.encode()))


def terms_with(**changes: Any) -> Terms:
    terms = Terms(
        start=START,
        cycle_seconds=HOUR,
        cycles=1,
        households=3,
        points=3,
        batch_size=3,
        span_cycles=1,
        key_bits=512,
        rule_number=0,
        zero_test=False,
        split=False,
        quorum=0,
        correction=False,
        corrects=0,
        penalty_cents=100,
        currency=b"EUR".ljust(16, b"\0"),
        **{party: key_of(party).address for party in PARTIES},
    )
    changes.setdefault("points", changes.get("households", terms.households))
    changes.setdefault("batch_size", changes["points"])
    return terms._replace(**changes)


def new_contract(node: Node, operator: Operator | None = None) -> Contract:
    """Deploy, and give gas to the parties, the first meters and a stranger."""
    operator = operator or node.development_account()
    contract = PaperContract.at(Chain(node), PaperContract.deploy(node, operator))
    names = (*PARTIES, "meter 0", "meter 1", "stranger")
    fund(node, operator, {key_of(name).address: 10**8 for name in names})
    return contract


def refusal(action: Any, *arguments: Any) -> str | None:
    """The custom error that an action meets, or None if it goes through."""
    try:
        action(*arguments)
    except ContractError as error:
        return error.reason
    return None


class GasLog:
    """A `TransactionLog` that keeps the hashes sent, and the gas of those mined."""

    def __init__(self) -> None:
        self.sent: list[bytes] = []
        self.gas: dict[bytes, int] = {}

    def sending(self, transaction_hash: bytes) -> None:
        self.sent.append(transaction_hash)

    def mined(self, transaction_hash: bytes, gas_used: int) -> None:
        self.gas[transaction_hash] = gas_used


class Write(NamedTuple):
    sender: str
    function: str
    arguments: tuple[Any, ...]
    """All that follow the period's number."""


class Play:
    """One open period. Its records are their own description, such as `b"reading 0 2"`."""

    def __init__(self, contract: Contract, period: int | None = None, **changes: Any) -> None:
        self.contract, self.terms = contract, terms_with(**changes)
        self.operator = contract.chain.node.development_account()
        self.period = open_period(contract, self.operator, self.terms) if period is None else period
        self.ledger = LedgerReader(contract, self.period)
        self.modulus = secrets.token_bytes(self.terms.key_bits // 8)

    @cached_property
    def roster(self) -> list[RosterEntry]:
        return [
            RosterEntry(key_of(f"household {n}").address, n % 2 == 1, key_of(f"meter {n}").address)
            for n in range(self.terms.households)
        ]

    def writer(self, party: str) -> LedgerWriter:
        return LedgerWriter(self.ledger, key_of(party))

    def batches(self, cycle: int, kind: Kind) -> Batches:
        subjects, span = range(self.ledger.subjects(kind)), self.ledger.span_of(cycle, kind)
        every = [
            self.ledger.batches(t, kind, [payload(t, kind, n) for n in subjects]) for t in span
        ]
        join(every)
        return every[span.index(cycle)]

    def setup_writes(self) -> list[Write]:
        return [
            *(
                Write("referee", "enrol", (first, self.roster[first : first + 200]))
                for first in range(0, len(self.roster), 200)
            ),
            *self._period_anchors("referee", "anchorNames", Kind.NAME),
            Write("referee", "commitSeed", (keccak(SECRET),)),
            Write("supplier", "publishKey", (self.modulus, b"proof")),
            *[Write("referee", "publishRefereeKey", (self.modulus[::-1], b"its"))]
            * self.terms.split,
            Write("referee", "revealSeed", (SECRET,)),
        ]

    def cycle_writes(self, cycle: int) -> list[Write]:
        """Of the span that starts with this cycle."""

        def anchors(sender: str, kind: Kind) -> list[Write]:
            roots = enumerate(self.batches(cycle, kind).roots)
            return [Write(sender, "anchor", (cycle, kind, index, root)) for index, root in roots]

        first_trades, *trades = anchors("platform", Kind.TRADE)
        first_statements, *statements = anchors("referee", Kind.STATEMENT)
        span = self.terms.span_of(cycle)
        prices = [price for t in span for price in (200_000 + t, 300_000, -50_000)]
        totals = [total for t in span for total in (-7, 11 + t)]
        return [
            Write("platform", "publishPrices", (cycle, prices, first_trades.arguments[-1])),
            *trades,
            *anchors("gateway", Kind.READING),
            *anchors("referee", Kind.DEVIATION),
            *anchors("referee", Kind.TOTAL),
            Write("supplier", "publishTotals", (cycle, totals, PROOF_HASH)),
            Write("referee", "publishBalance", (cycle, -900_000, first_statements.arguments[-1])),
            *statements,
        ]

    def closing_writes(self) -> list[Write]:
        return [
            *self._period_anchors("referee", "anchorAccumulated", Kind.ACCUMULATED),
            *self._period_anchors("supplier", "anchorFinals", Kind.FINAL),
            Write("supplier", "close", (CLOSING,)),
        ]

    def all_writes(self) -> list[Write]:
        cycles = (write for span in self.terms.spans for write in self.cycle_writes(span.start))
        return [*self.setup_writes(), *cycles, *self.closing_writes()]

    def send(self, *writes: Write) -> None:
        for sender, function, arguments in writes:
            account = self.operator if sender == "operator" else key_of(sender)
            self.contract.write(account, function, self.period, *arguments)

    def offence(
        self, offender: int, cycle: int, step: Kind, subject: int, kind: Kind | None = None
    ) -> Offence:
        """A household's signature, given during `step`, on a record that is not anchored."""
        kind = step if kind is None else kind
        domain, anchored = self.ledger.domain, self.batches(cycle, kind).entry(subject)
        claim = domain.claim(step, domain.leaf(cycle, kind, subject, b"wrong"))
        signature = key_of(f"household {offender}").sign(claim)
        return Offence(
            *(offender, kind, subject, record_digest(b"wrong"), signature),
            *(record_digest(anchored.payload), anchored.proof),
        )

    def _period_anchors(self, sender: str, function: str, kind: Kind) -> list[Write]:
        return [Write(sender, function, root) for root in enumerate(self.batches(0, kind).roots)]


def payload(cycle: int, kind: Kind, subject: int) -> bytes:
    return f"{kind.label} {cycle} {subject}".encode()
