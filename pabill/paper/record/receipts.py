"""A household's receipt, from what it was sent at the close and what the chain says of it."""

from collections.abc import Sequence
from typing import cast

from msgspec import UNSET, UnsetType
from msgspec.structs import asdict

from pabill.billing.statements import Statement, statement_from
from pabill.billing.units import cents_text
from pabill.billing.weights import SCALED_CENT, nearer_cents, scaled_to_cents
from pabill.crypto.proofs import Decryption
from pabill.paper.contract.batches import Entry
from pabill.paper.record.disputes import proved_name, proved_value
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Hex, Penalty, ProvedAmount, Receipt, Step, hexes
from pabill.paper.record.salted import SALT_BYTES, cents_in, final_payload, name_in


def penalties_of(period: PublicPeriod, household: int) -> list[Penalty]:
    return [
        Penalty(verdict.cycle, cast(Step, verdict.step.label), verdict.subject, offences)
        for verdict in period.ledger.verdicts
        if (offences := verdict.offenders.count(household))
    ]


def statement_of(
    period: PublicPeriod, household: int, name: str, amounts: Sequence[int]
) -> Statement:
    """`amounts` holds the cents of each of its points."""
    offences = sum(penalty.offences for penalty in penalties_of(period, household))
    fines = offences * period.terms.penalty_cents
    return statement_from(name, period.roles[household], period.terms.rule, amounts, fines)


def amount_text(cents: int | None) -> str | UnsetType:
    return UNSET if cents is None else cents_text(cents)


def cents_of(period: PublicPeriod, amount: ProvedAmount) -> int:
    """What a point is billed."""
    opened = Decryption(int(amount.plaintext), amount.randomness)
    return (
        unconfirmed_cents(period, opened) if amount.unconfirmed else scaled_to_cents(opened.value)
    )


def unconfirmed_cents(period: PublicPeriod, opened: Decryption) -> int:
    """What the supplier bills with no countersignature. Only split keys leave it in doubt."""
    if not period.key.is_split:
        return scaled_to_cents(opened.value)
    own, other = period.key.shares_in(opened)
    return nearer_cents(own.value, other.value // SCALED_CENT)


def finals_in(period: PublicPeriod, receipt: Receipt) -> list[bytes]:
    """The salted final statement of each of its points."""
    return [final_payload(point.salt, cents_of(period, point)) for point in receipt.points]


def statement_in(period: PublicPeriod, receipt: Receipt) -> Statement:
    """What its plaintexts and the chain's verdicts come to, whatever amounts it states."""
    amounts = [cents_of(period, point) for point in receipt.points]
    return statement_of(period, receipt.name.number, receipt.household, amounts)


def receipt_from(
    period: PublicPeriod, name: Entry, points: Sequence[tuple[Entry, Decryption, Entry]]
) -> Receipt:
    """Each point comes as its accumulated statement, the decryption of that, and its final one."""
    household = name.subject
    domain = period.domain
    amounts = [cents_in(final.payload) for _, _, final in points]
    statement = statement_of(period, household, name_in(name.payload), amounts)
    first, *export = (
        _proved_amount(accumulated, decryption, final) for accumulated, decryption, final in points
    )
    return Receipt(
        format=period.format,
        chain_id=domain.chain_id,
        contract=Hex(domain.contract),
        period=domain.period,
        household=statement.household,
        role=statement.role,
        statement=cents_text(statement.statement),
        penalties=cents_text(statement.penalties),
        amount_due=cents_text(statement.amount_due),
        currency=period.terms.currency_text,
        verdicts=penalties_of(period, household),
        estimated_cycles=list(period.unread[household]),
        name=proved_name(name),
        **asdict(first),
        charge=amount_text(statement.charge),
        credit=amount_text(statement.credit),
        export=export[0] if export else UNSET,
    )


def _proved_amount(accumulated: Entry, decryption: Decryption, final: Entry) -> ProvedAmount:
    is_exact = cents_in(final.payload) == scaled_to_cents(decryption.value)
    return ProvedAmount(
        accumulated=proved_value(accumulated),
        plaintext=str(decryption.value),
        randomness=Hex(decryption.randomness),
        salt=Hex(final.payload[:SALT_BYTES]),
        proof=hexes(final.proof),
        unconfirmed=UNSET if is_exact else True,
    )
