"""All that anyone can learn of a period from the chain, checked once and then shared."""

from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache

from pabill.billing.community import Role
from pabill.billing.matching import Matching
from pabill.billing.points import Points, Unread
from pabill.billing.pricing import CyclePricing
from pabill.billing.quorum import unread_by_household
from pabill.billing.weights import Weights, net_of_statements, weights_for
from pabill.crypto.hashing import keccak
from pabill.crypto.joint_key import Encrypted, JointKey
from pabill.crypto.paillier import InvalidCiphertextError
from pabill.crypto.proofs import ProofError, check_key
from pabill.crypto.signing import signer_of
from pabill.errors import MisbehaviourError
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.reader import LedgerReader
from pabill.paper.contract.structs import RosterEntry, bitmap_of
from pabill.paper.record.parts import Signed
from pabill.paper.record.trading import Trading, trading_under

ANCHORED_BY = {Kind.TRADE: "platform", Kind.READING: "gateway", Kind.FINAL: "supplier"}
_CYCLES_AT_HAND = 256


class PublicPeriod:
    """Each property is read when first used, so use it only once the period has come that far."""

    def __init__(self, ledger: LedgerReader) -> None:
        self.ledger = ledger
        self.domain = ledger.domain
        self.terms = ledger.terms
        self.format = ledger.contract.format
        self.aggregators = lru_cache(_CYCLES_AT_HAND)(self._aggregators)
        self.weights = lru_cache(_CYCLES_AT_HAND)(self._weights)

    @cached_property
    def roster(self) -> list[RosterEntry]:
        return self.ledger.roster()

    @cached_property
    def roles(self) -> list[Role]:
        return [entry.role for entry in self.roster]

    @cached_property
    def points(self) -> Points:
        return Points(self.roles, self.terms.rule)

    @cached_property
    def trading(self) -> Trading:
        return trading_under(self.terms.rule)

    @cached_property
    def holders(self) -> tuple[str, ...]:
        """Of each part of the key."""
        return ("supplier", "referee") if self.terms.split else ("supplier",)

    @cached_property
    def key(self) -> JointKey:
        keys = self.ledger.keys()
        published = [keys.of(part) for part in range(len(self.holders))]
        key = JointKey([modulus for modulus, _ in published])
        for holder, part, (_, proof) in zip(self.holders, key.parts, published, strict=True):
            try:
                check_key(part, proof)
            except ProofError as error:
                raise MisbehaviourError(holder, f"published an unsound key: {error}") from error
        return key

    @property
    def quorum(self) -> int | None:
        return self.terms.quorum if self.terms.split else None

    @cached_property
    def unread(self) -> list[Unread]:
        """For each household. Ask only after the cycles end."""
        notes = (note for note in self.ledger.absences if note.step is Kind.READING)
        silent = {note.cycle: note.households for note in notes}
        return unread_by_household(self.points, silent, self.quorum)

    @cached_property
    def matching(self) -> Matching:
        return Matching(self.ledger.keys().seed, self.points)

    def pricing(self, cycle: int) -> CyclePricing:
        pricing = self.ledger.pricing(cycle)
        if pricing is None:
            raise MisbehaviourError("referee", "went on before the totals were published", cycle)
        return pricing

    def pricings(self) -> list[CyclePricing]:
        return [self.pricing(cycle) for cycle in range(self.terms.cycles)]

    @cached_property
    def closing_sums(self) -> tuple[int, int]:
        """The supplier's balance, and all bills less all revenues, as the cycles give them."""
        pricings = self.pricings()
        balance = sum(each.supplier_balance for each in pricings)
        net = sum(map(net_of_statements, pricings))
        return balance, net

    def span_balance(self, cycle: int) -> int:
        """The supplier's, over the cycle's span."""
        return sum(self.pricing(each).supplier_balance for each in self.terms.span_of(cycle))

    def ciphertext(self, cycle: int, kind: Kind, subject: int, payload: bytes) -> Encrypted:
        return self.ciphertexts(cycle, kind, {subject: payload})[0]

    def ciphertexts(self, cycle: int, kind: Kind, payloads: Mapping[int, bytes]) -> list[Encrypted]:
        """Read anchored records, by subject. If one is no ciphertext, its anchorer is to blame."""
        try:
            values = self.key.parse_all(list(payloads.values()))
            if kind is Kind.TRADE:
                self.trading.check(self.key, values)
        except InvalidCiphertextError as error:
            if len(payloads) > 1:  # one by one, to name the first that is at fault
                return [self.ciphertext(cycle, kind, n, payload) for n, payload in payloads.items()]
            (subject,) = payloads
            reason = f"anchored {self.describe(kind, subject)}, which {error}"
            raise MisbehaviourError(anchorer_of(kind), reason, cycle) from error
        return values

    def those_that_parse(self, payloads: Mapping[int, bytes]) -> dict[int, Encrypted]:
        try:
            return dict(zip(payloads, self.key.parse_all(list(payloads.values())), strict=True))
        except InvalidCiphertextError:
            parsed: dict[int, Encrypted] = {}
            if len(payloads) > 1:
                for subject, payload in payloads.items():
                    parsed |= self.those_that_parse({subject: payload})
            return parsed

    def describe(self, kind: Kind, subject: int) -> str:
        if kind is Kind.TOTAL:
            return f"the {'prosumers' if subject else 'consumers'}' total"
        noun = f"{kind.label} statement" if kind >= Kind.ACCUMULATED else kind.label
        if kind is Kind.NAME or not 0 <= subject < len(self.points):
            return f"household {subject}'s {noun}"
        if flow := self.points.flow(subject):
            noun = f"{flow} {noun}"
        return f"household {self.points.owners[subject]}'s {noun}"

    def signer(self, cycle: int, step: Kind, value: Signed) -> bytes | None:
        """Who vouched for this record during a step."""
        leaf = self.domain.leaf(cycle, value.kind, value.subject, value.payload)
        return signer_of(self.domain.claim(step, leaf), value.signature)

    def is_signed_by(self, household: int, cycle: int, step: Kind, value: Signed) -> bool:
        return self.signer(cycle, step, value) == self.roster[household].account

    def noted_absent(self, cycle: int, step: Kind, households: Collection[int]) -> bool:
        """Whether the chain names exactly these households as absent from a step."""
        bitmap = bitmap_of(households, self.terms.households)
        return self.ledger.absence_hash(cycle, step) == (keccak(bitmap) if households else None)

    def _aggregators(self, cycle: int, side: int) -> list[int]:
        return self.matching.aggregators(cycle, side)

    def _weights(self, cycle: int, side: Role) -> Weights:
        return weights_for(self.pricing(cycle), side)


def anchorer_of(kind: Kind) -> str:
    return ANCHORED_BY.get(kind, "referee")
