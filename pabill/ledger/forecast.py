"""What some work will take of a chain, to be said before anything is spent."""

from typing import NamedTuple

from pabill.problems import Problem


class Forecast(NamedTuple):
    transactions: int
    gas: int
    blocks: int
    wei: int
    data_wei: int
    """The part of `wei` that is a rollup's data fee."""

    @property
    def notice(self) -> Problem:
        return Problem(
            "ledger.forecast",
            transactions=self.transactions,
            gas=self.gas,
            blocks=self.blocks,
            wei=self.wei,
            data_wei=self.data_wei,
        )
