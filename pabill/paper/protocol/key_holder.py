"""What the supplier and, with split keys, the referee do as holders of a part of the key."""

from collections.abc import Sequence
from functools import cached_property

from pabill.crypto.joint_key import Encrypted
from pabill.crypto.proofs import Decryption
from pabill.crypto.secret_key import SecretKey
from pabill.crypto.signing import SigningKey
from pabill.errors import InputError
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent, Store
from pabill.paper.protocol.parties import Party
from pabill.paper.protocol.post import Steps
from pabill.paper.record.book import CycleBook
from pabill.paper.record.parts import Trades
from pabill.paper.record.pending_proofs import PendingProofs
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.running_totals import RunningTotals
from pabill.paper.record.steps import net_of_sides
from pabill.problems import Problem


class KeyHolder(Agent):
    party: Party

    def __init__(
        self, period: PublicPeriod, account: SigningKey, store: Store, threads: int = 1
    ) -> None:
        super().__init__(period, account, store)
        self._threads = threads
        self.part = period.holders.index(self.party) if self.party in period.holders else 0

    @cached_property
    def secret_key(self) -> SecretKey:
        def new_primes() -> list[str]:
            if self.ledger.keys().of(self.part)[0]:
                raise InputError(Problem("paper.secret_key_lost", party=self.party))
            key = SecretKey.generate(self.period.terms.key_bits)
            return [hex(key.p), hex(key.q)]

        p, q = self.store.once(None, "paillier primes", list[str], new_primes)
        return SecretKey(int(p, 16), int(q, 16))

    def publish_key(self) -> None:
        key = self.secret_key
        self.writer.publish_key(key.public.modulus, key.prove_square_free(), self.part)

    def decrypt(self, values: Sequence[Encrypted]) -> list[Decryption]:
        """Its own share of each."""
        return self.secret_key.decrypt_all([value[self.part] for value in values], self._threads)

    def decrypt_with_net(
        self, accumulated: Sequence[Encrypted]
    ) -> tuple[list[Decryption], Decryption]:
        """Its own share of each statement, and of all bills less all revenues."""
        *statements, net = self.decrypt([*accumulated, net_of_sides(self.period, accumulated)])
        return statements, net

    def check_trades(self, book: CycleBook, trades: Trades) -> Steps[None]:
        def conclude(span: Sequence[tuple[CycleBook, Trades]]) -> None:
            pending = PendingProofs(self.period.key)
            for its_book, its_trades in span:
                its_book.check_trades(its_trades, pending)
            pending.check()

        return self.spans.together(book.cycle, "balance", (book, trades), conclude)

    def accumulate(self, book: CycleBook) -> None:
        statements = book.known[Kind.STATEMENT]
        self.store.update(
            book.cycle,
            "totals",
            lambda old: self._totals(old).add(book.cycle, statements).to_bytes(),
        )

    def accumulated(self) -> list[bytes]:
        return self._totals(self.store.read("totals")).accumulated()

    def _totals(self, stored: bytes | None) -> RunningTotals:
        return RunningTotals(self.period, range(self.period.terms.points), stored)
