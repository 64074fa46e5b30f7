"""What some work will take of a chain, to be said before anything is spent."""

from typing import NamedTuple


class Forecast(NamedTuple):
    transactions: int
    gas: int
    blocks: int
    wei: int

    def __str__(self) -> str:
        return (
            f"This takes about {self.transactions:,} transactions and {self.gas / 1e6:,.0f} "
            f"million gas, which is {self.wei / 1e18:.2g} ether at the node's price now, and up to "
            f"{self.blocks:,} blocks. Disputes add to that."
        )
