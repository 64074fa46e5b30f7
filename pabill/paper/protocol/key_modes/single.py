"""A single key, as in the paper. The supplier holds it, and so sees only what it must decrypt."""

from collections.abc import Mapping, Sequence

from pabill.billing.weights import scaled_to_cents
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption
from pabill.errors import MisbehaviourError
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.group_check import confirmed_in_groups
from pabill.paper.protocol.key_holder import KeyHolder
from pabill.paper.protocol.key_modes.mode import Amounts, KeyMode, Totals
from pabill.paper.protocol.messages import Records, Share
from pabill.paper.protocol.parties import REFEREE
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.book import CycleBook


class SingleKey(KeyMode):
    overseers = (REFEREE,)
    suspects_of_a_total = "referee, the platform or a meter"
    suspects_of_the_cents = REFEREE

    @property
    def supplier_awaits_statements(self) -> bool:
        return self.period.terms.zero_test

    # The referee

    def publish_referees_key(self, referee: KeyHolder) -> None:
        """It has none."""

    def confirmed(self, book: CycleBook, step: Kind, agreed: Mapping[int, bytes]) -> set[int]:
        if step is Kind.TOTAL:  # checking one costs as much as computing it
            return set()
        return confirmed_in_groups(book, step, self.period.those_that_parse(agreed))

    def share_totals(self, referee: KeyHolder, post: Post, totals: Sequence[Encrypted]) -> None:
        """The supplier decrypts alone."""

    def share_statements(
        self, referee: KeyHolder, post: Post, accumulated: Sequence[Encrypted]
    ) -> None:
        """The supplier decrypts alone."""

    # The supplier

    def totals_to_decrypt(self, supplier: KeyHolder, post: Post, book: CycleBook) -> Steps[Totals]:
        period, cycle = self.period, book.cycle
        entries = (yield from post.receive("totals", REFEREE, Records, Kind.TOTAL)).entries
        are_both = [entry.subject for entry in entries] == [0, 1]
        if not are_both or not all(period.ledger.holds(cycle, Kind.TOTAL, e) for e in entries):
            raise MisbehaviourError(REFEREE, "asked to decrypt what is no anchored total", cycle)
        values = [period.ciphertext(cycle, Kind.TOTAL, e.subject, e.payload) for e in entries]
        return Totals(values, referees_shares=[])

    def opened_totals(
        self, cycle: int, span: Sequence[Totals], own: Sequence[Decryption]
    ) -> list[Decryption]:
        return list(own)

    def follow_statements(self, supplier: KeyHolder, book: CycleBook) -> Steps[None]:
        """It is shown none, since it could decrypt each."""
        yield from ()

    def check_accumulated(self, supplier: KeyHolder, payloads: list[bytes]) -> None:
        """It has no sums of its own to compare them with."""

    def amounts(
        self,
        supplier: KeyHolder,
        post: Post,
        accumulated: Sequence[Encrypted],
        own: Sequence[Decryption],
        own_net: Decryption,
    ) -> Steps[Amounts]:
        yield from ()
        return Amounts([scaled_to_cents(statement.value) for statement in own], own_net)

    # A household

    def referees_shares(
        self, owner: Agent, post: Post, accumulated: Sequence[Entry]
    ) -> Steps[list[Share]]:
        yield from ()
        return []
