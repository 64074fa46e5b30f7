"""The three prices, of which a rule may need only one."""

from typing import NamedTuple

from pabill.billing.community import Calendar, Prices
from pabill.billing.units import Price


class GivenPrices(NamedTuple):
    """The prices of a kWh, as far as the user gave them."""

    p2p: Price
    retail: Price | None = None
    feed_in: Price | None = None

    @property
    def given(self) -> list[str]:
        return [name for name, price in self._asdict().items() if price is not None]

    def by_cycle(self, calendar: Calendar) -> list["GivenPrices"]:
        return [self] * calendar.cycles

    def complete(self) -> Prices:
        return Prices(
            p2p=self.p2p,
            retail=self.p2p if self.retail is None else self.retail,
            feed_in=self.p2p if self.feed_in is None else self.feed_in,
        )
