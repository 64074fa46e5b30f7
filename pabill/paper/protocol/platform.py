"""The trading platform: publishes each cycle's prices and anchors the encrypted trades."""

from collections.abc import Callable, Sequence

from pabill.billing.community import Prices
from pabill.crypto.signing import SigningKey
from pabill.paper.contract.batches import Batches, join
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Agent, Store
from pabill.paper.protocol.key_modes import key_mode_of
from pabill.paper.protocol.messages import AllTrades
from pabill.paper.protocol.own_volumes import own_volumes_message
from pabill.paper.protocol.parties import household
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.parts import Trades
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.volumes import encrypt_trades

Clearing = Callable[[int], tuple[Prices, Sequence[int]]]
"""A cycle's prices, and each household's traded Wh in roster order."""


class Platform(Agent):
    def __init__(
        self, period: PublicPeriod, account: SigningKey, store: Store, clearing: Clearing
    ) -> None:
        super().__init__(period, account, store)
        self._clearing = clearing

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        cleared, volumes = self._clearing(cycle)
        prices, trades = self.store.once(
            cycle,
            "trades",
            tuple[Prices, Trades],
            lambda: (cleared, self.encrypt(cycle, volumes)),
        )
        batches = self.ledger.batches(cycle, Kind.TRADE, trades.payloads)
        yield from self.spans.together(cycle, Kind.TRADE, (prices, batches), self._publish)
        key_mode_of(self.period).send_to_overseers(post, AllTrades(trades))
        for number, trade in self.period.trading.to_tell(volumes).items():
            post.send(household(number), own_volumes_message(trade))
        self.send_to_households(post, batches)

    def _publish(self, span: Sequence[tuple[Prices, Batches]]) -> None:
        prices, trades = zip(*span, strict=True)
        join(trades)
        self.writer.publish_trades(prices, trades[0])

    def encrypt(self, cycle: int, volumes: Sequence[int]) -> Trades:
        return encrypt_trades(self.period, cycle, volumes)
