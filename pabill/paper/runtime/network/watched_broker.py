"""A broker that may lose its newest mail, as NATS does in a power cut.

It then gives the same sequence numbers to other mail. So a folder keeps a mark: the newest message
that it stored or read. While that is in its place, so is everything before it.
"""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pabill.crypto.hashing import record_digest
from pabill.database import Database, Schema
from pabill.errors import HistoryChangedError, InputError
from pabill.paper.contract.domain import Domain
from pabill.paper.runtime.network.broker import Broker, Delivery
from pabill.paper.runtime.network.broker_location import BrokerLocation
from pabill.problems import Problem

KEPT_SECONDS = 300
"""How long sent mail is kept. NATS writes its store to disk every two minutes."""
_CHECK_SECONDS = 1
SCHEMA = Schema(
    [
        "CREATE TABLE sent (sequence INTEGER, time REAL, mailbox BLOB, sealed BLOB)",
        "CREATE TABLE marks (name TEXT PRIMARY KEY, sequence INTEGER, digest BLOB)",
    ]
)
"""The column `sealed` holds the envelope."""
_NEWEST = "newest"
_FORGOTTEN = "newest that is no longer kept"
_SET_MARK = "REPLACE INTO marks VALUES (?, ?, ?)"


def lost_mail_error(broker: Broker) -> InputError:
    return InputError(Problem("network.mail_lost", urls=broker.urls))


class WatchedBroker(Broker):
    def __init__(
        self, location: BrokerLocation, domain: Domain, mailbox: bytes, folder: Path
    ) -> None:
        self._database = Database(folder / "sent-mail.sqlite", SCHEMA)
        self._check_due = 0.0
        super().__init__(location, domain, mailbox)

    def restore(self, read_from_the_start: Callable[[], None]) -> None:
        """If mail was lost, send this folder's again. Being cut short at any point is harmless."""
        if not self._stands(_NEWEST):
            if not self._stands(_FORGOTTEN):
                raise lost_mail_error(self)
            read_from_the_start()
            with self._database.transaction() as connection:
                for row, sequence, envelope in self._sent("rowid, sequence, sealed", "DESC"):
                    if sequence and self.stored_at(sequence) == envelope:
                        break
                    connection.execute("UPDATE sent SET sequence = 0 WHERE rowid = ?", (row,))
                connection.execute("DELETE FROM marks WHERE name = ?", (_NEWEST,))
        self.publish(self._sent("mailbox, sealed", "ASC", "sequence = 0"))
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM sent WHERE sequence = 0")

    def fetch(self, first: int) -> tuple[list[Delivery], bool]:
        deliveries, whole = super().fetch(first)
        if deliveries or time.monotonic() >= self._check_due:
            self._move_mark([each for each in deliveries if each.envelope])
        return deliveries, whole

    def close(self) -> None:
        super().close()
        self._database.close()

    def _store(self, mail: Sequence[tuple[bytes, bytes]]) -> list[int]:
        sequences = super()._store(mail)
        now = time.time()
        rows = [(number, now, *each) for number, each in zip(sequences, mail, strict=True)]
        self._move_mark([Delivery(number, envelope) for number, _, _, envelope in rows])
        with self._database.transaction() as connection:
            old = f"sequence AND time < {now - KEPT_SECONDS}"
            for sequence, envelope in self._sent("sequence, sealed", "DESC LIMIT 1", old):
                connection.execute(_SET_MARK, (_FORGOTTEN, sequence, record_digest(envelope)))
                connection.execute(f"DELETE FROM sent WHERE {old}")
            connection.executemany("INSERT INTO sent VALUES (?, ?, ?, ?)", sorted(rows))
        return sequences

    def _move_mark(self, seen: Sequence[Delivery]) -> None:
        if not self._stands(_NEWEST):
            raise HistoryChangedError(Problem("network.newest_mail_lost", urls=self.urls))
        self._check_due = time.monotonic() + _CHECK_SECONDS
        mark = self._mark(_NEWEST)
        if seen and (mark is None or max(seen).sequence > mark[0]):
            sequence, envelope = max(seen)
            with self._database.transaction() as connection:
                connection.execute(_SET_MARK, (_NEWEST, sequence, record_digest(envelope)))

    def _stands(self, name: str) -> bool:
        if (mark := self._mark(name)) is None:
            return True
        envelope = self.stored_at(mark[0])
        return envelope is not None and record_digest(envelope) == mark[1]

    def _mark(self, name: str) -> tuple[Any, ...] | None:
        rows = self._database.rows("SELECT sequence, digest FROM marks WHERE name = ?", name)
        return rows[0] if rows else None

    def _sent(self, columns: str, order: str, condition: str = "1") -> list[Any]:
        query = f"SELECT {columns} FROM sent WHERE {condition} ORDER BY rowid {order}"
        return self._database.rows(query)
