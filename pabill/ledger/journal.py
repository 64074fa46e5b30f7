"""What a folder's parties wrote to a node, and noticing when the node's blocks are replaced.

A write's block is noted only after all earlier ones were seen to stand. So if the newest noted
block is still on the chain, every write is.
"""

import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from pabill.crypto.hashing import keccak
from pabill.database import Database, Schema
from pabill.errors import HistoryChangedError
from pabill.ledger.node import Block, Call, Node, surely_mined
from pabill.problems import Problem

SCHEMA = Schema(
    [
        "CREATE TABLE writes (key BLOB PRIMARY KEY, genesis BLOB, content BLOB, block_number "
        "INTEGER, block_hash BLOB)"
    ]
)
_DROPPED = b""
"""In place of a block's hash. A write that was never seen in a block has none."""


class Write(NamedTuple):
    sender: bytes
    call: Call
    nonce: int
    hashes: list[bytes]
    """Of each offer at that nonce."""


class Journal:
    def __init__(self, folder: Path, node: Node) -> None:
        self.node, self._turn = node, threading.RLock()
        # A development node that was started afresh has the old one's id, and is another chain.
        self._genesis = genesis.hash if (genesis := node.block(0)) else b""
        self._database = Database(folder / "journal.sqlite", SCHEMA)
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            for (newest,) in self._rows("coalesce(max(block_number), 0)", "length(block_hash)"):
                node.await_block(newest)
            self._head = node.block()
            on_failure.pop_all()

    def require_unchanged(self) -> None:
        """Raise if a block was replaced since the last call."""
        with self._turn:
            head, last = self.node.block(), self._head
            if last is not None and head != last:
                self._require_standing(last)
            self._head = head

    def offered(self, write: Write) -> None:
        content = msgspec.json.encode(write)
        self._change(
            "INSERT INTO writes (key, genesis, content) VALUES (?, ?, ?) "
            "ON CONFLICT DO UPDATE SET content = excluded.content",
            self._key(write.sender, write.call),
            self._genesis,
            content,
        )

    def landed(self, sender: bytes, call: Call, block: Block) -> None:
        with self._turn:
            self._place(self._key(sender, call), None, _DROPPED)  # until the check has passed
            self.require_unchanged()
            if block != self._head:
                self._require_standing(block)
            self._place(self._key(sender, call), *block)

    def forget(self, write: Write) -> None:
        self._change("DELETE FROM writes WHERE key = ?", self._key(write.sender, write.call))

    def dropped(self) -> list[Write]:
        """The writes that may be in no block now, in the order of their sending."""
        for key, content in self._rows("key, content", "block_hash IS NULL"):
            write = _decode(content)
            # Cut short before its receipt came. A write to a contract may be repeated, and a
            # transfer or a deployment that did not land is left to whoever wanted it.
            receipts = (surely_mined(self.node, each) for each in write.hashes)
            if write.call.is_to_a_contract or any(receipts):
                self._place(key, None, _DROPPED)
            else:
                self.forget(write)
        newest_first = "length(block_hash) ORDER BY block_number DESC"
        for key, *block in self._rows("key, block_number, block_hash", newest_first):
            if self.node.block(block[0]) == Block(*block):
                break
            self._place(key, None, _DROPPED)
        return [_decode(row[0]) for row in self._rows("content", "block_hash = x'' ORDER BY rowid")]

    def close(self) -> None:
        self._database.close()

    def _require_standing(self, block: Block) -> None:
        if self.node.block(block.number) != block:
            raise HistoryChangedError(
                Problem("ledger.block_replaced", node=self.node.name, block=block.number)
            )

    def _key(self, sender: bytes, call: Call) -> bytes:
        return keccak(
            self._genesis + sender + call.to.ljust(20) + call.value.to_bytes(32) + call.data
        )

    def _place(self, key: bytes, number: int | None, block_hash: bytes) -> None:
        query = "UPDATE writes SET block_number = ?, block_hash = ? WHERE key = ?"
        self._change(query, number, block_hash, key)

    def _rows(self, columns: str, condition: str) -> list[tuple[Any, ...]]:
        query = f"SELECT {columns} FROM writes WHERE genesis = ? AND {condition}"
        return self._database.rows(query, self._genesis)

    def _change(self, query: str, *values: object) -> None:
        with self._turn, self._database.transaction() as connection:
            connection.execute(query, values)


def _decode(content: bytes) -> Write:
    return msgspec.json.decode(content, type=Write)
