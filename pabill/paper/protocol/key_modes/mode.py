"""All that the parties do differently with a single key and with split keys."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent
from pabill.paper.protocol.key_holder import KeyHolder
from pabill.paper.protocol.messages import AllReadings, AllTrades, Share
from pabill.paper.protocol.parties import Party
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.book import CycleBook
from pabill.paper.record.period import PublicPeriod


class Totals(NamedTuple):
    """One cycle's two, which the supplier is ready to decrypt."""

    values: Sequence[Encrypted]
    referees_shares: Sequence[Share]


class Amounts(NamedTuple):
    cents: list[int]
    """For each point."""
    net: Decryption
    """Of all bills less all revenues."""


class KeyMode(ABC):
    """It acts through the agent that it is given, and keeps nothing of its own."""

    overseers: ClassVar[tuple[Party, ...]]
    """Who is sent every trade and every reading."""
    suspects_of_a_total: ClassVar[str]
    """Who can have made a total absurd, once the supplier is ready to decrypt it."""
    suspects_of_the_cents: ClassVar[str]
    """Who can have made the amounts miss the balance by more than rounding."""

    def __init__(self, period: PublicPeriod) -> None:
        self.period = period

    @property
    @abstractmethod
    def supplier_awaits_statements(self) -> bool:
        """Whether it has work left in a cycle once the totals are published."""

    # The platform and the gateway

    def send_to_overseers(self, post: Post, message: AllTrades | AllReadings) -> None:
        for party in self.overseers:
            post.send(party, message)

    # The referee

    @abstractmethod
    def publish_referees_key(self, referee: KeyHolder) -> None: ...

    @abstractmethod
    def confirmed(self, book: CycleBook, step: Kind, agreed: Mapping[int, bytes]) -> set[int]:
        """The subjects whose agreed values stand without the referee computing each."""

    @abstractmethod
    def share_totals(self, referee: KeyHolder, post: Post, totals: Sequence[Encrypted]) -> None:
        """Do the referee's part in decrypting a cycle's totals."""

    @abstractmethod
    def share_statements(
        self, referee: KeyHolder, post: Post, accumulated: Sequence[Encrypted]
    ) -> None:
        """Do the referee's part in decrypting the period's statements."""

    # The supplier

    @abstractmethod
    def totals_to_decrypt(self, supplier: KeyHolder, post: Post, book: CycleBook) -> Steps[Totals]:
        """Checked as far as the supplier can check them."""

    @abstractmethod
    def opened_totals(
        self, cycle: int, span: Sequence[Totals], own: Sequence[Decryption]
    ) -> list[Decryption]:
        """Every total of the span that begins with `cycle`, given the supplier's shares."""

    @abstractmethod
    def follow_statements(self, supplier: KeyHolder, book: CycleBook) -> Steps[None]:
        """End the cycle whose book went through `totals_to_decrypt`."""

    @abstractmethod
    def check_accumulated(self, supplier: KeyHolder, payloads: list[bytes]) -> None:
        """Refuse anchored sums that the supplier can tell to be false."""

    @abstractmethod
    def amounts(
        self,
        supplier: KeyHolder,
        post: Post,
        accumulated: Sequence[Encrypted],
        own: Sequence[Decryption],
        own_net: Decryption,
    ) -> Steps[Amounts]:
        """What is billed, given the supplier's shares of the statements and of their net."""

    # A household

    @abstractmethod
    def referees_shares(
        self, owner: Agent, post: Post, accumulated: Sequence[Entry]
    ) -> Steps[list[Share]]:
        """Of the household's own statements, for its receipt."""
