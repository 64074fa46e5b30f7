"""With split keys the supplier knows an amount only to a cent, and its household says which."""

from collections.abc import Sequence

from pabill.billing.weights import nearer_cents, possible_cents
from pabill.crypto.signing import SigningKey
from pabill.paper.contract.domain import Kind
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.messages import Claims, unpacked_number
from pabill.paper.protocol.parties import household
from pabill.paper.protocol.post import Post, Steps
from pabill.paper.record.parts import Signed
from pabill.paper.record.period import PublicPeriod


def countersigned(period: PublicPeriod, account: SigningKey, point: int, cents: int) -> Signed:
    payload = cents.to_bytes(32, signed=True)
    leaf = period.domain.leaf(0, Kind.FINAL, point, payload)
    return Signed(Kind.FINAL, point, payload, account.sign(period.domain.claim(Kind.FINAL, leaf)))


def agreed_cents(
    period: PublicPeriod, store: Store, post: Post, known: Sequence[tuple[int, int]]
) -> Steps[list[int]]:
    """`known` holds, for each point, the supplier's share and the whole cents of the referee's."""
    numbers = range(period.terms.households)
    mail = yield from post.collect("countersignatures", map(household, numbers), Claims, Kind.FINAL)

    def valid() -> dict[int, Signed]:
        return {
            point: signed
            for number in numbers
            if household(number) in mail
            for point, signed in zip(
                period.points.of(number), mail[household(number)].values, strict=False
            )
            if (signed.kind, signed.subject) == (Kind.FINAL, point)
            and unpacked_number(signed.payload) in possible_cents(*known[point])
            and period.is_signed_by(number, 0, Kind.FINAL, signed)
        }

    # Kept, so that a late one changes no amount after a restart.
    kept = store.once(None, "countersignatures", dict[int, Signed], valid)
    return [
        unpacked_number(kept[point].payload) if point in kept else nearer_cents(*shares)
        for point, shares in enumerate(known)
    ]
