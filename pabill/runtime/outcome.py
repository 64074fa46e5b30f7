"""What a closed period came to, from the chain and the supplier's final statements."""

from collections import defaultdict
from collections.abc import Sequence

import msgspec

from pabill.billing.community import Calendar
from pabill.billing.outcome import PeriodOutcome, Verdict
from pabill.billing.units import Cents
from pabill.crypto.hashing import record_digest
from pabill.errors import InputError
from pabill.ledger.contract import address_text
from pabill.ledger.domain import Kind
from pabill.protocol.agent import Store
from pabill.protocol.supplier import FINALS
from pabill.record.disputes import dispute_file_name
from pabill.record.period import PublicPeriod
from pabill.record.receipts import statement_of
from pabill.record.salted import cents_in


def outcome_of(
    period: PublicPeriod,
    supplier_store: Store,
    names: Sequence[str],
    calendar: Calendar,
    chain_folder: str | None,
    cost: tuple[int, int] | None,
) -> PeriodOutcome:
    """`cost` is the number of transactions and their gas, where they are known."""
    ledger, terms, stored = period.ledger, period.terms, supplier_store.read(FINALS)
    finals = msgspec.msgpack.decode(stored, type=list[bytes]) if stored else []
    if not finals or not ledger.holds_all(ledger.batches(0, Kind.FINAL, finals)):
        raise InputError("the supplier's folder lacks the final statements that the chain holds")
    silent: defaultdict[int, set[int]] = defaultdict(set)
    unread: defaultdict[int, set[int]] = defaultdict(set)
    for note in ledger.absences:
        for number in note.households:
            (unread if note.step is Kind.READING else silent)[number].add(note.cycle)
    transactions, gas = cost or (None, None)
    return PeriodOutcome(
        chain_id=period.domain.chain_id,
        contract=address_text(period.domain.contract),
        period=period.domain.period,
        chain_folder=chain_folder,
        calendar=calendar,
        rule=terms.rule,
        currency=terms.currency_text,
        penalty=Cents(terms.penalty_cents),
        cycles=[period.pricing(cycle) for cycle in range(terms.cycles)],
        statements=[
            statement_of(period, number, name, cents_in(finals[number]))
            for number, name in enumerate(names)
        ],
        statement_hashes=["0x" + record_digest(final).hex() for final in finals],
        verdicts=[
            Verdict(cycle, step.label, subject, offenders, dispute_file_name(cycle, step, subject))
            for cycle, step, subject, _, offenders in ledger.verdicts
        ],
        absences={number: sorted(cycles) for number, cycles in sorted(silent.items())},
        missed_readings={number: sorted(cycles) for number, cycles in sorted(unread.items())},
        transactions=transactions,
        gas=gas,
    )
