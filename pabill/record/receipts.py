"""A household's receipt, from what it was sent at the close and what the chain says of it."""

from typing import cast

from pabill.billing.statements import Statement
from pabill.billing.units import Cents, cents_text
from pabill.crypto.proofs import Decryption
from pabill.ledger.batches import Entry
from pabill.ledger.domain import Kind
from pabill.record.disputes import proved_name, proved_value
from pabill.record.documents import FORMAT_VERSION, Hex, Penalty, Receipt, Step, hexes
from pabill.record.period import PublicPeriod
from pabill.record.salted import SALT_BYTES, cents_in, name_in


def penalties_of(period: PublicPeriod, household: int) -> list[Penalty]:
    return [
        Penalty(verdict.cycle, cast(Step, verdict.step.label), verdict.subject, offences)
        for verdict in period.ledger.verdicts
        if (offences := verdict.offenders.count(household))
    ]


def estimated_cycles_of(period: PublicPeriod, household: int) -> list[int]:
    notes = period.ledger.absences
    return [note.cycle for note in notes if note.step is Kind.READING and note.includes(household)]


def statement_of(period: PublicPeriod, household: int, name: str, cents: int) -> Statement:
    offences = sum(penalty.offences for penalty in penalties_of(period, household))
    fines = Cents(offences * period.terms.penalty_cents)
    return Statement(name, period.roles[household], Cents(cents), fines)


def receipt_from(
    period: PublicPeriod, name: Entry, accumulated: Entry, decryption: Decryption, final: Entry
) -> Receipt:
    household, domain = name.subject, period.domain
    statement = statement_of(period, household, name_in(name.payload), cents_in(final.payload))
    return Receipt(
        FORMAT_VERSION,
        domain.chain_id,
        Hex(domain.contract),
        domain.period,
        household=statement.household,
        role=statement.role,
        statement=cents_text(statement.statement),
        penalties=cents_text(statement.penalties),
        amount_due=cents_text(statement.amount_due),
        currency=period.terms.currency_text,
        verdicts=penalties_of(period, household),
        estimated_cycles=estimated_cycles_of(period, household),
        name=proved_name(name),
        accumulated=proved_value(accumulated),
        plaintext=str(decryption.value),
        randomness=Hex(decryption.randomness),
        salt=Hex(final.payload[:SALT_BYTES]),
        proof=hexes(final.proof),
    )
