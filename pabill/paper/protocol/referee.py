"""The referee: compares the households' results, anchors the right ones, and keeps the record."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from pabill.crypto.signing import SigningKey
from pabill.paper.contract.batches import Batches, Entry, SpanTree, join
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase, RosterEntry
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.gaps import GapHearing
from pabill.paper.protocol.hearing import Hearing
from pabill.paper.protocol.key_holder import KeyHolder
from pabill.paper.protocol.key_modes import key_mode_of
from pabill.paper.protocol.messages import (
    AllAccumulated,
    AllReadings,
    AllTrades,
    CycleSettled,
    Records,
    ToSum,
    TotalsProved,
)
from pabill.paper.protocol.parties import GATEWAY, PLATFORM, REFEREE, SUPPLIER, household
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.book import CycleBook
from pabill.paper.record.closing import check_closing
from pabill.paper.record.disputes import dispute_file_name, dispute_over, offences_in
from pabill.paper.record.folder import RecordFolder
from pabill.paper.record.parts import (
    Accumulated,
    Header,
    Results,
    Row,
    TotalProofs,
)
from pabill.paper.record.pending_proofs import PendingProofs
from pabill.paper.record.period import PublicPeriod, anchorer_of
from pabill.paper.record.proof_json import dispute_hash, write_proof_file
from pabill.paper.record.salted import SALT_BYTES, name_payload
from pabill.paper.record.volumes import counted_payloads

Enrolment = Sequence[tuple[str, RosterEntry]]
"""Each household's name and accounts, in roster order."""


class Referee(KeyHolder):
    party = REFEREE

    def __init__(
        self,
        period: PublicPeriod,
        account: SigningKey,
        store: Store,
        record: RecordFolder,
        disputes_folder: Path,
        enrolment: Enrolment,
        threads: int = 1,
    ) -> None:
        super().__init__(period, account, store, threads)
        self._record = record
        self._disputes_folder = disputes_folder
        self._enrolment = enrolment
        self._everyone = range(period.terms.households)
        self._key_mode = key_mode_of(period)

    def open_period(self, post: Post) -> Steps[None]:
        """Step 2. Its share of the seed is fixed before the supplier's key of step 1 is known."""
        if not self._record.has("header", None):
            domain = self.period.domain
            names = (name for name, _ in self._enrolment)
            salted = [name_payload(secrets.token_bytes(SALT_BYTES), name) for name in names]
            header = Header(domain.chain_id, domain.contract, domain.period, salted)
            self._record.write("header", None, header)
        secret = self.store.once(None, "seed secret", bytes, lambda: secrets.token_bytes(32))
        self.writer.enrol([entry for _, entry in self._enrolment])
        self.writer.anchor(self._names)
        self.writer.commit_seed(secret)
        yield from self.reach(Phase.SEED)
        self._key_mode.publish_referees_key(self)
        _ = self.period.key  # an unsound key stops the period here, before anything is encrypted
        self.writer.reveal_seed(secret)

    def settle_cycle(self, cycle: int, post: Post) -> Steps[None]:
        """Steps 3 to 8."""
        book = CycleBook(self.period, cycle, self.part)
        yield from self._admit_trades(book, post)  # 3
        yield from self._admit_readings(book, post)  # 4
        deviations = yield from self._settle(book, post, Kind.DEVIATION)  # 5

        self._send_to_aggregators(post, deviations)  # 6
        totals = yield from self._settle(book, post, Kind.TOTAL)
        yield from self._have_decrypted(book, post, totals)

        self.send_to_households(post, deviations)  # 7, and 8 as the statements are anchored
        statements = yield from self._settle(book, post, Kind.STATEMENT)
        self.send_to_households(post, statements)
        self.accumulate(book)
        if self._key_mode.supplier_awaits_statements:
            post.send(SUPPLIER, CycleSettled())

    def close_period(self, post: Post) -> Steps[None]:
        """Step 9."""
        payloads = self.accumulated()
        self._record.write("accumulated", None, Accumulated(payloads))
        accumulated = self.ledger.batches(0, Kind.ACCUMULATED, payloads)
        self.writer.anchor(accumulated)
        post.send(SUPPLIER, AllAccumulated(payloads))
        self.send_to_households(post, accumulated)
        for number in self._everyone:
            post.send(household(number), Records(Kind.NAME, [self._names.entry(number)]))
        values = list(map(self.period.key.parse_own, payloads))
        self._key_mode.share_statements(self, post, values)
        yield from self.reach(Phase.CLOSED)
        check_closing(self.period, values)

    def hear(self, book: CycleBook, post: Post, step: Kind) -> Steps[Results]:
        return Hearing(book, post, step).conduct()

    @cached_property
    def _names(self) -> Batches:
        return self.ledger.batches(0, Kind.NAME, self._record.read("header", None, Header).names)

    def _admit_trades(self, book: CycleBook, post: Post) -> Steps[None]:
        trades = (yield from post.receive("trades", PLATFORM, AllTrades)).trades
        yield from self._admit(book, Kind.TRADE, trades.payloads, trades)
        yield from self.check_trades(book, trades)

    def _admit_readings(self, book: CycleBook, post: Post) -> Steps[None]:
        yield from GapHearing(self, book.cycle, post).conduct()
        readings = (yield from post.receive("readings", GATEWAY, AllReadings)).readings
        yield from self._admit(
            book, Kind.READING, counted_payloads(self.period, readings), readings
        )
        book.check_readings(readings, suspects_of_a_note=GATEWAY)

    def _admit(self, book: CycleBook, kind: Kind, payloads: list[bytes], part: Row) -> Steps[None]:
        """Record what another party has anchored, once the whole span shows it to be that."""

        def conclude(span: Sequence[tuple[CycleBook, Row]]) -> None:
            tree = join([its_book.batches[kind] for its_book, _ in span])
            for its_book, its_part in span:
                its_book.require_anchored(kind, anchorer_of(kind))
                self._record.write(kind.label, its_book.cycle, its_part)
            self._record.write_span(kind.label, tree)

        book.enter(kind, payloads)
        yield from self.spans.together(book.cycle, kind, (book, part), conclude)

    def _settle(self, book: CycleBook, post: Post, step: Kind) -> Steps[Batches]:
        """Decide a step, store the decision, and only then put it on the chain."""
        cycle = book.cycle
        if self._record.has(step.label, cycle):
            results = self._record.read(step.label, cycle, Results)
        else:
            results = yield from self.hear(book, post, step)
            self._record.write(step.label, cycle, results)
        batches = book.enter_results(step, results)
        yield from self.spans.together(cycle, step, batches, self._anchor)
        for subject, result in enumerate(results.results):
            if result.disputed:
                dispute = dispute_over(book, self._names, step, subject, result)
                file = self._disputes_folder / dispute_file_name(cycle, step, subject)
                write_proof_file(file, dispute)
                offences = offences_in(book, step, subject, result)
                self.writer.record_verdict(cycle, step, subject, dispute_hash(dispute), offences)
        if absent := book.absentees(step, results):
            self.writer.note_absent(cycle, step, absent)
        return batches

    def _anchor(self, span: Sequence[Batches]) -> None:
        first = span[0]
        self._record.write_span(first.kind.label, join(span))
        if first.kind is Kind.STATEMENT:
            self.writer.publish_statements(self.period.span_balance(first.cycle), first)
        else:
            self.writer.anchor(first)

    def _send_to_aggregators(self, post: Post, deviations: Batches) -> None:
        to_sum: defaultdict[int, list[Entry]] = defaultdict(list)
        for side, points in enumerate(self.period.matching.sides):
            for aggregator in self.period.aggregators(deviations.cycle, side):
                to_sum[aggregator].extend(map(deviations.entry, points))
        for aggregator, entries in to_sum.items():
            post.send(household(aggregator), ToSum(entries))

    def _have_decrypted(self, book: CycleBook, post: Post, totals: Batches) -> Steps[None]:
        both = Records(Kind.TOTAL, [totals.entry(0), totals.entry(1)])
        summing = {n for side in (0, 1) for n in self.period.aggregators(book.cycle, side)}
        for party in (*map(household, sorted(summing)), SUPPLIER):
            post.send(party, both)
        self._key_mode.share_totals(self, post, book.known[Kind.TOTAL])
        proofs = (yield from post.receive("decrypted totals", SUPPLIER, TotalsProved)).proofs
        self._record.write("decryption", book.cycle, proofs)
        yield from self.spans.together(book.cycle, "decryption", (book, proofs), self._check_totals)

    def _check_totals(self, span: Sequence[tuple[CycleBook, TotalProofs]]) -> None:
        cycles = self.period.terms.span_of(span[0][0].cycle)
        tree = SpanTree(cycles, [proofs.digest for _, proofs in span])
        self._record.write_span("decryption", tree)
        pending = PendingProofs(self.period.key)
        for book, proofs in span:
            book.check_totals(proofs, tree, pending)
        pending.check()
