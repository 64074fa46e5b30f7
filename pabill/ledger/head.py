"""Reading a node's state, and never from before a block that it has already shown.

A provider spreads requests over many nodes, and `latest` is whatever the one that answers has.
So each read names the newest block seen so far. A node that lacks it says so, and is asked again.
"""

import math
import re
import threading
import time
from collections.abc import Iterator
from typing import Any

from pabill.errors import HistoryChangedError
from pabill.ledger.json_rpc import Connection, RefusedError
from pabill.ledger.node import ASKS_TO_BE_SURE
from pabill.problems import Problem

LAG_SECONDS = 15.0
"""A block that stays away for longer is taken to be dropped. Ethereum makes one in 12."""
_LACKS_THE_BLOCK = re.compile(
    r"(header|block).* not found|could not be found|unknown block|BlockOutOfRange"
    r"|invalid block (tag|number)|not have the requested block",
    re.IGNORECASE,
)


class Head:
    def __init__(self, connection: Connection, good_for_seconds: float) -> None:
        """Others' writes may stay unseen for `good_for_seconds`, which saves a request a read."""
        self._connection, self._good_for_seconds = connection, good_for_seconds
        self._turn = threading.Lock()
        self._number, self._looked_at = -1, -math.inf

    def number(self) -> int:
        if self._number < 0:
            self.catch_up()  # an earlier command may just have written
        elif time.monotonic() >= self._looked_at + self._good_for_seconds:
            self._look()
        return self._number

    def look_again(self) -> None:
        self._looked_at = -math.inf

    def catch_up(self) -> bool:
        """Ask so often that a node which lags will hardly give every answer. True if it moved."""
        before = self._number
        for _ in range(ASKS_TO_BE_SURE):
            self._look()
        return self._number > before

    def await_block(self, number: int) -> None:
        """Wait for a block that was seen earlier. It may also be gone for good."""
        for _ in self._asks():
            if self.number() >= number:
                return
            self.look_again()

    def latest_block(self) -> Any:
        least = self._number if self._number >= 0 else self.number()
        block = self._connection.request("eth_getBlockByNumber", "latest", False)
        with self._connection.well_formed():
            number = int(block["number"], 16)
        if number < least:
            return self.block(least)
        self._note(number)
        return block

    def block(self, number: int) -> Any:
        """Of a number that the node has reached."""
        return self._insist("eth_getBlockByNumber", [], [False], number)

    def read(self, method: str, *params: Any, at: int | None = None) -> Any:
        """Make a request whose last parameter is the block: the newest, or the one `at`."""
        return self._insist(method, [*params], [], at)

    def _insist(self, method: str, before: list[Any], after: list[Any], at: int | None) -> Any:
        for asked in self._asks():
            number = self.number() if at is None else at
            try:
                answer = self._connection.request(
                    method, *before, hex(number), *after, names_a_block=True
                )
            except RefusedError as error:
                # Clients have many words for it, so any refusal is put to the test.
                if asked >= ASKS_TO_BE_SURE and not _LACKS_THE_BLOCK.search(str(error)):
                    raise
            else:
                # Some give null for a block that they lack, and Erigon has given empty bytes.
                may_be_empty = method == "eth_getCode" and asked >= ASKS_TO_BE_SURE
                if answer is not None and (answer != "0x" or may_be_empty):
                    return answer
            self.look_again()  # it may also have thrown that block's state away
        self._number = -1
        raise HistoryChangedError(
            Problem("ledger.block_gone", node=self._connection.name, block=number)
        )

    def _asks(self) -> Iterator[int]:
        """Counts from 1. The first few follow at once, since another node may take them."""
        yield from range(1, ASKS_TO_BE_SURE + 1)
        asked, started = ASKS_TO_BE_SURE, time.monotonic()
        while (waited := time.monotonic() - started) < LAG_SECONDS:
            time.sleep(min(0.02 + waited / 2, 1))
            asked += 1
            yield asked

    def _look(self) -> None:
        with self._connection.well_formed():
            self._note(int(self._connection.request("eth_blockNumber"), 16))

    def _note(self, number: int) -> None:
        with self._turn:
            self._number, self._looked_at = max(self._number, number), time.monotonic()
