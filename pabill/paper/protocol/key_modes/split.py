"""Split keys. The supplier and the referee each open only a share, and check each other."""

from collections.abc import Mapping, Sequence

from pabill.billing.weights import SCALED_CENT, possible_nets, scaled_to_cents
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption, ProofError, check_decryptions
from pabill.errors import MisbehaviourError
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.key_holder import KeyHolder
from pabill.paper.protocol.key_modes.countersigning import agreed_cents, countersigned
from pabill.paper.protocol.key_modes.mode import Amounts, KeyMode, Totals
from pabill.paper.protocol.key_modes.recount import Recount
from pabill.paper.protocol.messages import (
    Claims,
    RoundedShares,
    Share,
    Shares,
    packed_number,
    unpacked_number,
)
from pabill.paper.protocol.parties import REFEREE, SUPPLIER, Party, household
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.book import CycleBook
from pabill.paper.record.steps import net_of_sides


class SplitKeys(KeyMode):
    overseers = (REFEREE, SUPPLIER)
    suspects_of_a_total = "platform or a meter"
    suspects_of_the_cents = "referee or the households that countersigned"

    @property
    def supplier_awaits_statements(self) -> bool:
        return True

    # The referee

    def publish_referees_key(self, referee: KeyHolder) -> None:
        referee.publish_key()

    def confirmed(self, book: CycleBook, step: Kind, agreed: Mapping[int, bytes]) -> set[int]:
        """A key holder takes no chance at all."""
        return set()

    def share_totals(self, referee: KeyHolder, post: Post, totals: Sequence[Encrypted]) -> None:
        shares = [Share.of(each) for each in referee.decrypt(totals)]
        post.send(SUPPLIER, Shares(Kind.TOTAL, shares))

    def share_statements(
        self, referee: KeyHolder, post: Post, accumulated: Sequence[Encrypted]
    ) -> None:
        statements, net = referee.decrypt_with_net(accumulated)
        self._send_to_owners(post, statements)
        # The digits below a cent can spell out a cycle's deviation.
        cents = [packed_number(each.value // SCALED_CENT) for each in statements]
        post.send(SUPPLIER, RoundedShares(cents, Share.of(net)))

    # The supplier

    def totals_to_decrypt(self, supplier: KeyHolder, post: Post, book: CycleBook) -> Steps[Totals]:
        values = yield from Recount(supplier, book).totals(post)
        sent = yield from post.receive("its shares of the totals", REFEREE, Shares, Kind.TOTAL)
        return Totals(values, referees_shares=sent.shares)

    def opened_totals(
        self, cycle: int, span: Sequence[Totals], own: Sequence[Decryption]
    ) -> list[Decryption]:
        values = [value for totals in span for value in totals.values]
        given = [share for totals in span for share in totals.referees_shares]
        others = self._proved(REFEREE, values, given, cycle)
        return [self.period.key.joined(both) for both in zip(own, others, strict=True)]

    def follow_statements(self, supplier: KeyHolder, book: CycleBook) -> Steps[None]:
        yield from Recount(supplier, book).statements()
        supplier.accumulate(book)

    def check_accumulated(self, supplier: KeyHolder, payloads: list[bytes]) -> None:
        if payloads != supplier.accumulated():
            raise MisbehaviourError(REFEREE, "anchored other sums than the statements add up to")

    def amounts(
        self,
        supplier: KeyHolder,
        post: Post,
        accumulated: Sequence[Encrypted],
        own: Sequence[Decryption],
        own_net: Decryption,
    ) -> Steps[Amounts]:
        period = self.period
        sent = yield from post.receive("its shares of the statements", REFEREE, RoundedShares)
        (other_net,) = self._proved(REFEREE, [net_of_sides(period, accumulated)], [sent.net])
        if len(sent.cents) != len(own):
            raise MisbehaviourError(REFEREE, "gave no share for some statement")
        other_cents = list(map(unpacked_number, sent.cents))
        claimed = list(zip(period.points.sides, other_cents, strict=True))
        if other_net.value not in possible_nets(claimed):
            raise MisbehaviourError(REFEREE, "gave cents that do not add up to its proved share")
        self._send_to_owners(post, own)
        known = [(share.value, cents) for share, cents in zip(own, other_cents, strict=True)]
        cents = yield from agreed_cents(period, supplier.store, post, known)
        return Amounts(cents, period.key.joined([own_net, other_net]))

    # A household

    def referees_shares(
        self, owner: Agent, post: Post, accumulated: Sequence[Entry]
    ) -> Steps[list[Share]]:
        """It countersigns the amounts, while that is of use."""
        sent = {}
        for holder in self.period.holders:
            mail = yield from post.receive(
                "a share of its statement", holder, Shares, Kind.ACCUMULATED
            )
            sent[holder] = mail.shares
        if not self.period.ledger.has_reached(Phase.CLOSING):
            self._countersign(owner, post, accumulated, sent)
        return sent[REFEREE]

    def _countersign(
        self,
        owner: Agent,
        post: Post,
        accumulated: Sequence[Entry],
        sent: Mapping[Party, Sequence[Share]],
    ) -> None:
        period = self.period
        values = [period.ciphertext(0, Kind.ACCUMULATED, e.subject, e.payload) for e in accumulated]
        suppliers = self._proved(SUPPLIER, values, sent[SUPPLIER])
        referees = self._proved(REFEREE, values, sent[REFEREE])
        signed = []
        for entry, one, other in zip(accumulated, suppliers, referees, strict=True):
            cents = scaled_to_cents(one.value + other.value)
            signed.append(countersigned(period, owner.account, entry.subject, cents))
        post.send(SUPPLIER, Claims(Kind.FINAL, signed))

    # Shares between parties

    def _send_to_owners(self, post: Post, statements: Sequence[Decryption]) -> None:
        """To each household, a holder's shares of its own points and no other."""
        for number in range(self.period.terms.households):
            own = [Share.of(statements[point]) for point in self.period.points.of(number)]
            post.send(household(number), Shares(Kind.ACCUMULATED, own))

    def _proved(
        self,
        holder: Party,
        values: Sequence[Encrypted],
        shares: Sequence[Share],
        cycle: int | None = None,
    ) -> list[Decryption]:
        """Another party's shares of these values, once their proofs hold."""
        part = self.period.holders.index(holder)
        opened = [share.decryption for share in shares]
        try:
            if len(opened) != len(values):
                raise ProofError(f"there are {len(opened)} for {len(values)} values")
            ciphertexts = [value[part] for value in values]
            check_decryptions(self.period.key.parts[part], ciphertexts, opened)
        except ProofError as error:
            reason = f"gave shares that are not proved: {error}"
            raise MisbehaviourError(holder, reason, cycle) from error
        return opened
