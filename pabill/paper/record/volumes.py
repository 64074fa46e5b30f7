"""How trades and readings are encrypted and vouched for, and how that is checked."""

from collections.abc import Mapping, Sequence

from pabill.billing.quorum import unread_points
from pabill.crypto.joint_key import Encrypted
from pabill.crypto.knowledge import Known, are_known, prove_knowledge
from pabill.crypto.signing import SIGNATURE_BYTES, SigningKey
from pabill.paper.contract.domain import Kind
from pabill.paper.record.parts import NO_READING, Readings, Signed, SignedReading, Trades
from pabill.paper.record.period import PublicPeriod


def encrypt_trades(period: PublicPeriod, cycle: int, volumes: Sequence[int]) -> Trades:
    key = period.key
    encryptions = period.trading.encrypt(key, volumes, len(period.points))
    proof = key.opening_of(encryptions, [side.sign for side in period.points.sides]).randomness
    if period.trading.needs_proof_of_knowledge(key):
        proof += prove_knowledge(key, _trades_context(period, cycle), encryptions)
    return Trades([key.to_bytes(each.encrypted) for each in encryptions], proof)


def trades_are_known(
    period: PublicPeriod, cycle: int, values: Sequence[Encrypted], proof: bytes, part: int | None
) -> bool:
    if not period.trading.needs_proof_of_knowledge(period.key):
        return not proof
    return are_known(period.key, [Known(_trades_context(period, cycle), values, proof)], part)


def encrypt_reading(
    period: PublicPeriod, cycle: int, point: int, volume: int, meter: SigningKey
) -> SignedReading:
    key, domain = period.key, period.domain
    encryption = key.encryption_of(volume)
    payload = key.to_bytes(encryption.encrypted)
    leaf = domain.leaf(cycle, Kind.READING, point, payload)
    signature = meter.sign(domain.claim(Kind.READING, leaf))
    if key.is_split:
        signature += prove_knowledge(key, _reading_context(period, cycle, point), [encryption])
    return SignedReading(payload, signature)


def genuine_readings(
    period: PublicPeriod, cycle: int, readings: Mapping[int, SignedReading], part: int | None = None
) -> dict[int, Encrypted]:
    """By point, those that their meter signed for this cycle, and proved where keys are split."""
    signed = {p: each.payload for p, each in readings.items() if _is_signed(period, cycle, p, each)}
    claims = {
        point: Known(
            _reading_context(period, cycle, point),
            [value],
            readings[point].signature[SIGNATURE_BYTES:],
        )
        for point, value in period.those_that_parse(signed).items()
    }
    if not period.key.is_split:
        claims = {point: claim for point, claim in claims.items() if not claim.proof}
    elif not are_known(period.key, list(claims.values()), part):
        claims = {p: claim for p, claim in claims.items() if are_known(period.key, [claim], part)}
    return {point: claim.values[0] for point, claim in claims.items()}


def silent_in(period: PublicPeriod, readings: Readings) -> set[int]:
    """The households that lack a reading."""
    owned = zip(period.points.owners, readings.readings, strict=False)
    return {owner for owner, reading in owned if reading == NO_READING}


def counted_payloads(period: PublicPeriod, readings: Readings) -> list[bytes]:
    """What is anchored: nothing for a silent meter, nor for a side that lacks its quorum."""
    unread = unread_points(period.points, silent_in(period, readings), period.quorum)
    return [
        b"" if point in unread else each.payload for point, each in enumerate(readings.readings)
    ]


def _is_signed(period: PublicPeriod, cycle: int, point: int, reading: SignedReading) -> bool:
    signed = Signed(Kind.READING, point, reading.payload, reading.signature[:SIGNATURE_BYTES])
    return period.signer(cycle, Kind.READING, signed) == _meter(period, point)


def _meter(period: PublicPeriod, point: int) -> bytes:
    return period.roster[period.points.owners[point]].meter


def _reading_context(period: PublicPeriod, cycle: int, point: int) -> bytes:
    return period.domain.place(cycle, Kind.READING, point) + _meter(period, point)


def _trades_context(period: PublicPeriod, cycle: int) -> bytes:
    return period.domain.place(cycle, Kind.TRADE, 0) + period.terms.platform
