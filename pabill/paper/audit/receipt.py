"""Checking a receipt against the chain."""

from msgspec import UNSET, UnsetType

from pabill.billing.weights import scaled_to_cents
from pabill.crypto.proofs import Decryption, ProofError
from pabill.errors import VerificationError
from pabill.ledger.addresses import address_text
from pabill.paper.audit.bases import basis_of
from pabill.paper.audit.checks import Checklist, Deployment, Verification, require
from pabill.paper.audit.keys import remarks_on_key, sound_key
from pabill.paper.contract.batches import Entry
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import Phase
from pabill.paper.record.closing import check_against_cycles
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import ProvedName, Receipt
from pabill.paper.record.receipts import (
    amount_text,
    cents_of,
    finals_in,
    penalties_of,
    statement_in,
)
from pabill.paper.record.salted import SALT_BYTES, name_payload

RECEIPT_CHECKS = Checklist(
    {
        1: "it belongs to a closed period of this deployment",
        2: "each key is proved square-free",
        3: "the household's name and role are on the roster",
        4: "its encrypted statement is anchored",
        5: "the amount is the true decryption",
        6: "the amount matches the salted hash on the chain",
        7: "each penalty has a verdict",
        8: "the estimated cycles are those noted on the chain",
        9: "the amount due adds up",
        10: "the period's closing agrees with its cycles",
    }
)
_check = RECEIPT_CHECKS.check


def verify_receipt(deployment: Deployment, receipt: Receipt) -> Verification:
    with _check(1):
        period = deployment.period_of(receipt)
    return check_receipt(period, receipt)


def check_receipt(period: PublicPeriod, receipt: Receipt) -> Verification:
    ledger = period.ledger
    number = receipt.name.number
    with _check(1):
        require(ledger.has_reached(Phase.CLOSED), f"period {receipt.period} is not closed")
    with _check(2):
        key = sound_key(period)
    with _check(3):
        check_name(period, receipt.household, receipt.name)
        require(receipt.role is period.roles[number], f"the roster has no such {receipt.role}")
        points = period.points.of(number)
        proved = receipt.points
        require(
            len(proved) == len(points), "`export` is there exactly for a prosumer under sharing"
        )
    with _check(4):
        ciphertexts = []
        for point, each in zip(points, proved, strict=True):
            entry = Entry(point, each.accumulated.ciphertext, list(each.accumulated.proof))
            require(ledger.holds(0, Kind.ACCUMULATED, entry), "the chain holds another ciphertext")
            ciphertexts.append(period.ciphertext(0, Kind.ACCUMULATED, point, entry.payload))
    with _check(5):
        for ciphertext, each in zip(ciphertexts, proved, strict=True):
            try:
                key.check_decryption(ciphertext, Decryption(int(each.plaintext), each.randomness))
            except ProofError as error:
                raise VerificationError(str(error)) from error
            is_exact = cents_of(period, each) == scaled_to_cents(int(each.plaintext))
            require(each.unconfirmed is UNSET or not is_exact, "the amount is not the exact one")
        statement = statement_in(period, receipt)
        _require_amount("statement", receipt.statement, statement.statement)
        _require_amount("charge", receipt.charge, statement.charge)
        _require_amount("credit", receipt.credit, statement.credit)
    with _check(6):
        for point, final, each in zip(points, finals_in(period, receipt), proved, strict=True):
            require(len(each.salt) == SALT_BYTES, f"the salt is not {SALT_BYTES} bytes long")
            entry = Entry(point, final, list(each.proof))
            require(ledger.holds(0, Kind.FINAL, entry), "the chain holds another hash")
    with _check(7):
        require(receipt.verdicts == penalties_of(period, number), "the chain has other verdicts")
        _require_amount("penalties", receipt.penalties, statement.penalties)
    with _check(8):
        noted = list(period.unread[number])
        require(receipt.estimated_cycles == noted, f"the chain notes {len(noted)} such cycles")
    with _check(9):
        _require_amount("amount due", receipt.amount_due, statement.amount_due)
        require(receipt.currency == period.terms.currency_text, "the period has another currency")
    with _check(10):
        check_against_cycles(period, ledger.closing())
    return Verification("receipt", RECEIPT_CHECKS.titles, _findings(period, receipt))


def check_name(period: PublicPeriod, name: str, proved: ProvedName) -> None:
    # With any other length, the name's first letters could hide in the salt.
    require(len(proved.salt) == SALT_BYTES, f"a name's salt is not {SALT_BYTES} bytes long")
    entry = Entry(proved.number, name_payload(proved.salt, name), list(proved.proof))
    require(
        period.ledger.holds(0, Kind.NAME, entry),
        f"{name!r:.80} is not the name of household {proved.number}",
    )


def _require_amount(label: str, written: str | UnsetType, cents: int | None) -> None:
    right = amount_text(cents)
    require(written == right, f"{label} is {right or 'absent'}, not {written or ''!r:.40}")


def _findings(period: PublicPeriod, receipt: Receipt) -> tuple[str, ...]:
    unit = f" {receipt.currency}" if receipt.currency else ""
    amounts = basis_of(period.terms.rule).amounts_on(receipt)
    offences = sum(penalty.offences for penalty in receipt.verdicts)
    due = receipt.amount_due
    findings = [
        f"{receipt.household} (household {receipt.name.number}) "
        f"{'is owed' if due.startswith('-') else 'owes'} {due.lstrip('-')}{unit} "
        f"for period {receipt.period}. An invoice may add fees and VAT.",
        *(
            f"Its {label} of {amount} is the true decryption of its anchored statement, "
            "and matches the salted hash on the chain."
            for label, amount in amounts
        ),
        f"Its penalties of {receipt.penalties} rest on {offences} "
        f"{'offence' if offences == 1 else 'offences'} with a verdict on the chain."
        if offences
        else "It has no penalty.",
    ]
    if any(point.unconfirmed for point in receipt.points):
        findings.append(
            "The supplier had no countersignature, and rounded to the cent next to the exact one."
        )
    if receipt.estimated_cycles:
        reading = "reading" if period.quorum is None else "reading that counts"
        billed = period.terms.rule.without_reading
        findings.append(
            f"Cycles with no {reading}, billed {billed}: {len(receipt.estimated_cycles)}."
        )
    # The referee writes the roster, and only the household can tell that these are its own.
    account, _, meter = period.roster[receipt.name.number]
    findings.append(f"Its account is {address_text(account)}, its meter {address_text(meter)}.")
    return (*findings, *remarks_on_key(period.terms.key_bits))
