"""How the referee decides one step of a cycle: whose values agree, which is right, who erred."""

import secrets
from collections import defaultdict
from collections.abc import Sequence

from pabill.errors import MisbehaviourError
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.key_modes import key_mode_of
from pabill.paper.protocol.messages import Claims, Evidence, EvidenceRequest, ZeroAnswer, ZeroTest
from pabill.paper.protocol.parties import SUPPLIER, household
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.book import CycleBook
from pabill.paper.record.parts import AlteredInput, Claim, Result, Results, Signed
from pabill.paper.record.steps import compute_all, computers, inputs_of


class Hearing:
    def __init__(self, book: CycleBook, post: Post, step: Kind) -> None:
        self._book = book
        self._post = post
        self._step = step
        self._period = book.period
        self._cycle = book.cycle
        self._computers = [
            computers(self._period, self._cycle, step, subject)
            for subject in range(self._period.ledger.subjects(step))
        ]

    def conduct(self) -> Steps[Results]:
        claims = yield from self._collect_claims()
        agreed = yield from self._agreed_values(claims)
        right = self._right_values(agreed)
        results = yield from self._judge(claims, right)
        yield from self._examine_evidence(results)
        return Results(results)

    def _collect_claims(self) -> Steps[list[dict[int, Signed]]]:
        """For each subject, by signer. One that is not validly signed counts as not sent."""
        step = self._step
        parties = {n: household(n) for n in {n for owing in self._computers for n in owing}}
        mail = yield from self._post.collect(f"{step.label}s", parties.values(), Claims, step)
        sent = {
            (number, value.subject): value
            for number, party in parties.items()
            if party in mail
            for value in mail[party].values
            if value.kind is step
        }
        self._post.forget(Claims, step)
        return [
            {n: sent[n, subject] for n in owing if self._is_signed(n, sent.get((n, subject)))}
            for subject, owing in enumerate(self._computers)
        ]

    def _agreed_values(self, claims: list[dict[int, Signed]]) -> Steps[dict[int, bytes]]:
        """The values that were checked by a second household, and on which all agree."""
        payloads = {
            subject: [value.payload for value in signed.values()]
            for subject, signed in enumerate(claims)
            if len(signed) > 1
        }
        pairs = [(s, first, other) for s, (first, *others) in payloads.items() for other in others]
        equal = yield from self._compare([(first, other) for _, first, other in pairs])
        contested = {
            subject for (subject, _, _), same in zip(pairs, equal, strict=True) if not same
        }
        return {
            subject: given[0]
            for subject, given in payloads.items()
            # The right number in other bytes is not what the record must hold.
            if subject not in contested and len(set(given)) == 1
        }

    def _right_values(self, agreed: dict[int, bytes]) -> list[bytes]:
        """Agreed values that are confirmed stand. All others are computed here."""
        period, step, book = self._period, self._step, self._book
        confirmed = key_mode_of(period).confirmed(book, step, agreed)
        subjects = range(len(self._computers))
        left = [subject for subject in subjects if subject not in confirmed]
        computed = map(
            period.key.to_bytes, compute_all(period, self._cycle, step, left, book.known)
        )
        right = agreed | dict(zip(left, computed, strict=True))
        return [right[subject] for subject in subjects]

    def _judge(self, claims: list[dict[int, Signed]], right: list[bytes]) -> Steps[list[Result]]:
        differing = {
            (signer, subject): (value.payload, right[subject])
            for subject, signed in enumerate(claims)
            for signer, value in signed.items()
            if value.payload != right[subject]
        }
        equal = yield from self._compare(list(differing.values()))
        tolerated = dict(zip(differing, equal, strict=True))

        def claim_of(signer: int, subject: int, value: Signed) -> Claim:
            if (signer, subject) not in differing:
                return Claim(signer, value.signature, payload=None, tolerated=False)
            return Claim(signer, value.signature, value.payload, tolerated[signer, subject])

        return [
            Result(
                payload=right[subject],
                claims=[claim_of(signer, subject, value) for signer, value in signed.items()],
                altered=[],
            )
            for subject, signed in enumerate(claims)
        ]

    def _examine_evidence(self, results: list[Result]) -> Steps[None]:
        """Ask both sides of each dispute for their inputs, and note any that are not anchored."""
        step = self._step
        asked = defaultdict(list)
        disputed = [(subject, result) for subject, result in enumerate(results) if result.disputed]
        for subject, result in disputed:
            for claim in result.claims:
                asked[claim.signer].append(subject)
        if not asked:
            return
        for signer, subjects in asked.items():
            self._post.send(household(signer), EvidenceRequest(step, subjects))
        mail = yield from self._post.collect("evidence", map(household, asked), Evidence, step)
        given = {
            (signer, each.kind, each.subject): each
            for signer in asked
            if household(signer) in mail
            for each in mail[household(signer)].inputs
        }
        for subject, result in disputed:
            for signer in (claim.signer for claim in result.claims):
                places = inputs_of(self._period, step, subject)
                inputs = [given[signer, *at] for at in places if (signer, *at) in given]
                result.altered.extend(self._first_altered(signer, inputs))

    def _first_altered(self, signer: int, inputs: Sequence[Signed]) -> list[AlteredInput]:
        for each in inputs:
            anchored = self._book.batches[each.kind].payloads[each.subject]
            if each.payload != anchored and self._is_signed(signer, each):
                return [AlteredInput(signer, each.kind, each.subject, each.payload, each.signature)]
        return []

    def _compare(self, pairs: Sequence[tuple[bytes, bytes]]) -> Steps[list[bool]]:
        """Whether the two of each pair are equal: as bytes, or by the supplier's zero test."""
        if not self._period.terms.zero_test or not pairs:
            return [one == other for one, other in pairs]
        (key,) = self._period.key.parts
        blinded = {}
        for place, (one, other) in enumerate(pairs):
            if len(both := self._period.those_that_parse({0: one, 1: other})) == 2:
                (first,), (second,) = both[0], both[1]
                # Unblinded, a claim of zero would have the supplier decrypt the partner's value.
                blinded[place] = key.to_bytes(key.blind(key.subtract(first, second)))
        question = secrets.token_bytes(16)
        self._post.send(SUPPLIER, ZeroTest(question, list(blinded.values())))
        answer = yield from self._post.receive("zero tests", SUPPLIER, ZeroAnswer, question)
        if len(answer.zero) != len(blinded):
            raise MisbehaviourError(SUPPLIER, "did not answer every zero test", self._cycle)
        zero = dict(zip(blinded, answer.zero, strict=True))
        return [zero.get(place, False) for place in range(len(pairs))]

    def _is_signed(self, signer: int, value: Signed | None) -> bool:
        period = self._period
        if value is None or len(value.payload) > period.key.ciphertext_size:
            return False
        return period.is_signed_by(signer, self._cycle, self._step, value)
