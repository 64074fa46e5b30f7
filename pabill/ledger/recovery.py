"""Going on after a node or a broker has lost some of its history.

Any task can be run again. So the remedy is always the same: stop, send again what was lost, and
resume as after a crash. Whatever was concluded from the lost history is thrown away.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

from pabill.crypto.signing import SigningKey
from pabill.errors import HistoryChangedError, UnreachableError
from pabill.ledger.chain import Chain
from pabill.ledger.contract import Contract
from pabill.ledger.journal import Journal, Write
from pabill.ledger.node import Node, RevertError, address_of
from pabill.ledger.transactions import TransactionFile
from pabill.problems import Problem, Warn

_MOST_QUICK_RESTARTS, _QUICK_SECONDS = 20, 60
_ResultT = TypeVar("_ResultT")


def resuming(attempt: Callable[[], _ResultT], warn: Warn) -> _ResultT:
    restarts = 0
    while True:
        started = time.monotonic()
        try:
            return attempt()
        except HistoryChangedError as error:
            restarts = restarts + 1 if time.monotonic() - started < _QUICK_SECONDS else 1
            if restarts > _MOST_QUICK_RESTARTS:
                raise UnreachableError(
                    Problem("ledger.keeps_losing_history", loss=error.problem)
                ) from None
            warn(Problem("ledger.history_sent_again", loss=error.problem))
            time.sleep((restarts - 1) / 4)


@contextmanager
def journal_in(
    kind: type[Contract],
    folder: Path,
    node: Node,
    log: TransactionFile,
    senders: Callable[[], Iterable[SigningKey | bytes]],
    patience_seconds: float,
) -> Iterator[Journal]:
    """Sends again what the chain has dropped. The work done within, whether it succeeds or
    fails, stands only if the chain kept its blocks meanwhile."""
    with closing(Journal(folder, node)) as journal:
        try:
            if dropped := journal.dropped():
                keys = {address_of(sender): sender for sender in senders()}
                _restore(kind, node, journal, log, dropped, keys, patience_seconds)
            yield journal
        except UnreachableError:
            raise
        except Exception:
            journal.require_unchanged()
            raise
        journal.require_unchanged()


def _restore(
    kind: type[Contract],
    node: Node,
    journal: Journal,
    log: TransactionFile,
    dropped: list[Write],
    keys: Mapping[bytes, SigningKey | bytes],
    patience_seconds: float,
) -> None:
    """In their first order. Other folders do the same, so none waits for another for good."""
    for write in dropped:
        has_target = not write.call.is_to_a_contract or node.code(write.call.to)
        if write.sender not in keys or not has_target:
            return  # more is lost than this folder can mend, which the caller goes on to find
        chain = Chain(node, log if log.forget(write.hashes) else None, journal)
        give_up = time.monotonic() + patience_seconds
        while (reason := _refusal(kind, chain, keys[write.sender], write)) in kind.TOO_EARLY:
            if time.monotonic() >= give_up:
                raise UnreachableError(Problem("ledger.others_must_write_first", node=node.name))
            time.sleep(0.25)
        if reason is not None:
            journal.forget(write)  # it is there by another transaction, or never can be


def _refusal(
    kind: type[Contract], chain: Chain, sender: SigningKey | bytes, write: Write
) -> str | None:
    try:
        chain.send_again(sender, write)
    except RevertError as revert:
        return kind.explain("a write", revert).reason
    return None
