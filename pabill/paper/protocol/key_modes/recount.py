"""With split keys, the supplier computes each cycle itself, and holds the anchors to that."""

from collections.abc import Sequence

from pabill.crypto.joint_key import Encrypted
from pabill.errors import MisbehaviourError
from pabill.paper.contract.batches import Batches, join
from pabill.paper.contract.domain import COMPUTED_STEPS, Kind
from pabill.paper.protocol.key_holder import KeyHolder
from pabill.paper.protocol.messages import AllReadings, AllTrades
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, REFEREE
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.book import CycleBook
from pabill.paper.record.period import anchorer_of
from pabill.paper.record.volumes import counted_payloads


class Recount:
    def __init__(self, holder: KeyHolder, book: CycleBook) -> None:
        self._holder = holder
        self._period = holder.period
        self._book = book

    def totals(self, post: Post) -> Steps[list[Encrypted]]:
        book = self._book
        trades = (yield from post.receive("trades", PLATFORM, AllTrades)).trades
        yield from self._match(book.enter(Kind.TRADE, trades.payloads))
        yield from self._holder.check_trades(book, trades)
        readings = (yield from post.receive("readings", GATEWAY, AllReadings)).readings
        yield from self._match(book.enter(Kind.READING, counted_payloads(self._period, readings)))
        book.check_readings(readings, suspects_of_a_note="gateway or the referee")
        yield from self._match(book.enter_computed(Kind.DEVIATION))
        yield from self._match(book.enter_computed(Kind.TOTAL))
        return book.known[Kind.TOTAL]

    def statements(self) -> Steps[None]:
        yield from self._match(self._book.enter_computed(Kind.STATEMENT))

    def _match(self, batches: Batches) -> Steps[None]:
        return self._holder.spans.together(
            batches.cycle, batches.kind, batches, self._require_anchored
        )

    def _require_anchored(self, span: Sequence[Batches]) -> None:
        join(span)
        kind, cycle = span[0].kind, span[0].cycle
        if all(map(self._period.ledger.holds_all, span)):
            return
        if kind in COMPUTED_STEPS:
            reason = f"anchored other {kind.label}s than the supplier computes"
            raise MisbehaviourError(REFEREE, reason, cycle)
        raise MisbehaviourError(
            anchorer_of(kind), f"gave other {kind.label}s than the chain holds", cycle
        )
