"""Encrypted statements, added up over a period in any order of cycles."""

from collections.abc import Sequence

import msgspec

from pabill.billing.units import SCALE
from pabill.crypto.joint_key import Encrypted
from pabill.paper.record.period import PublicPeriod


class _Stored(msgspec.Struct, array_like=True):
    cycles: bytes
    whole: list[bytes]
    scaled: list[bytes]


_decode = msgspec.msgpack.Decoder(_Stored).decode


class RunningTotals:
    """Statements at whole prices are summed apart, and brought to scaled units once, at the end."""

    def __init__(
        self, period: PublicPeriod, subjects: Sequence[int], stored: bytes | None = None
    ) -> None:
        self._period = period
        self._subjects = subjects
        if stored is None:
            zero = period.key.to_bytes(period.key.unmasked(0))
            self._sums = _Stored(b"", [zero] * len(subjects), [zero] * len(subjects))
        else:
            self._sums = _decode(stored)
        self._cycles = int.from_bytes(self._sums.cycles, "little")

    @property
    def complete(self) -> bool:
        return self._cycles.bit_count() == self._period.terms.cycles

    def add(self, cycle: int, statements: Sequence[Encrypted]) -> "RunningTotals":
        """Add one statement for each subject. A cycle that is in already is left as it is."""
        if not self._cycles >> cycle & 1:
            self._cycles |= 1 << cycle
            period, key = self._period, self._period.key
            for place, subject in enumerate(self._subjects):
                scaled = period.weights(cycle, period.points.sides[subject]).scaled
                sums = self._sums.scaled if scaled else self._sums.whole
                sums[place] = key.to_bytes(key.add(key.parse_own(sums[place]), statements[place]))
        return self

    def accumulated(self) -> list[bytes]:
        key = self._period.key
        return [
            key.to_bytes(key.add(key.scale(key.parse_own(whole), SCALE), key.parse_own(scaled)))
            for whole, scaled in zip(self._sums.whole, self._sums.scaled, strict=True)
        ]

    def to_bytes(self) -> bytes:
        self._sums.cycles = self._cycles.to_bytes((self._period.terms.cycles + 7) // 8, "little")
        return msgspec.msgpack.encode(self._sums)
