"""The transactions that a folder's parties sent, counted once each however often they restart."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from pabill.database import Database, Schema
from pabill.ledger.node import Node, surely_mined

SCHEMA = Schema(["CREATE TABLE sent (hash BLOB PRIMARY KEY, gas INTEGER)"])


class TransactionFile:
    def __init__(self, folder: Path) -> None:
        # A power cut can cost the count its last entries, and the bills nothing.
        self._database = Database(folder / "transactions.sqlite", SCHEMA, durable=False)
        self._turn = threading.Lock()
        self._unsaved: list[tuple[bytes, int | None]] = []

    def sending(self, transaction_hash: bytes) -> None:
        self._save((transaction_hash, None))

    def mined(self, transaction_hash: bytes, gas_used: int) -> None:
        """Saved with the next transaction. If that never comes, `totals` asks the node."""
        with self._turn:
            self._unsaved.append((transaction_hash, gas_used))

    def forget(self, hashes: Sequence[bytes]) -> bool:
        """Stop counting a transaction that was dropped. False if it was never counted."""
        self._save()
        with self._turn, self._database.transaction() as connection:
            query = "UPDATE sent SET gas = NULL WHERE hash = ?"
            return connection.executemany(query, zip(hashes, strict=True)).rowcount > 0

    def totals(self, node: Node) -> tuple[int, int]:
        """How many were mined, and their gas."""
        self._save()
        for (transaction_hash,) in self._database.rows("SELECT hash FROM sent WHERE gas IS NULL"):
            if mined := surely_mined(node, cast(bytes, transaction_hash)):
                self.mined(cast(bytes, transaction_hash), mined.gas_used)
        self._save()
        (row,) = self._database.rows("SELECT count(gas), coalesce(sum(gas), 0) FROM sent")
        return cast(tuple[int, int], row)

    def latest_mined(self) -> bytes | None:
        return self._database.blob("SELECT hash FROM sent WHERE gas ORDER BY rowid DESC LIMIT 1")

    def close(self) -> None:
        self._database.close()

    def _save(self, *rows: tuple[bytes, int | None]) -> None:
        with self._turn, self._database.transaction() as connection:
            connection.executemany(
                "INSERT INTO sent VALUES (?, ?) "
                "ON CONFLICT DO UPDATE SET gas = coalesce(excluded.gas, gas)",
                [*self._unsaved, *rows],
            )
            self._unsaved.clear()
