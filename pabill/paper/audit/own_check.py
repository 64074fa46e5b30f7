"""The member's own check: from its volumes and the chain's public values to its receipt's amount.

A receipt shows that an amount is a true decryption, and not that it follows from the meter.
Nor does this check show the volume of any one cycle: it sees only their sum at the chain's prices.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

from pabill.billing.community import HouseholdVolumes
from pabill.billing.points import PointVolumes, volumes_of, without_readings
from pabill.billing.statements import plaintext_of
from pabill.billing.units import volume_text
from pabill.billing.weights import scaled_to_cents
from pabill.billing.workings import OwnDownload, WrittenRow
from pabill.errors import InputError, VerificationError
from pabill.paper.audit.bases import basis_of
from pabill.paper.audit.checks import FailedCheckError, Verification
from pabill.paper.audit.workings import member_in
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Receipt
from pabill.problems import Place, Problem

WORKINGS, OWN_READINGS = 11, 12
_TITLES = {WORKINGS: "the workings give the amount", OWN_READINGS: "your readings give the amount"}
_MOST_CYCLES_NAMED = 24
_MOST_SUSPECTS = 6
_HARMLESS_ONLY_HERE = (
    "These cycles differ. At the chain's prices that leaves your amount the same, but the prices "
    "follow from the totals, which may then be wrong too:"
)


@dataclass
class OwnFiles:
    workings: Sequence[WrittenRow] | None = None
    download: OwnDownload | None = None
    zone: tzinfo = UTC
    """For showing times."""


def check_own_files(
    period: PublicPeriod, receipt: Receipt, verified: Verification, own: OwnFiles
) -> Verification:
    check = _OwnCheck(period, receipt, own.zone)
    passed = []
    findings = []
    billed = None
    if own.workings is not None:
        billed = check.workings(own.workings, own.download)
        passed.append(WORKINGS)
        findings.append("At the chain's prices, the kWh in its workings give exactly this amount.")
    if own.download is not None:
        findings += check.download(own.download, billed)
        passed.append(OWN_READINGS)
    return replace(
        verified,
        checks={**verified.checks, **{number: _TITLES[number] for number in passed}},
        findings=(*verified.findings, *findings),
    )


class _OwnCheck:
    def __init__(self, period: PublicPeriod, receipt: Receipt, zone: tzinfo) -> None:
        self._receipt = receipt
        self._rule = period.terms.rule
        self._cycles = period.pricings()
        self._basis = basis_of(self._rule)
        self._unread = period.unread[receipt.name.number]
        self._calendar = replace(period.terms.calendar, zone=zone)

    def workings(
        self, rows: Sequence[WrittenRow], download: OwnDownload | None
    ) -> HouseholdVolumes:
        """Returns the household as the workings have it."""
        try:
            billed = member_in(rows, self._receipt, self._calendar, self._cycles, self._unread)
        except VerificationError as error:
            raise _failure(WORKINGS, str(error)) from error
        points = volumes_of(billed, self._rule)
        if billed.unknown:
            if download is None:
                raise InputError(
                    Problem(
                        "paper.workings_lack_volumes",
                        Place(option="readings"),
                        cycles=len(billed.unknown),
                    )
                )
            points = self._mixed(points, download.member, billed.unknown)
        if reason := self._mismatch("they give", points):
            raise _failure(WORKINGS, reason, self._suspects(points, "the workings have"))
        self._require_room_in_totals(WORKINGS, points, "the workings have")
        return billed

    def download(self, own: OwnDownload, billed: HouseholdVolumes | None) -> list[str]:
        download = own.member
        every = range(len(self._cycles))
        # A joiner's meter ran before it joined, and often only the workings tell when that was.
        dates = billed.active if billed and billed.active and not own.has_dates else every
        compared = [cycle for cycle in dates if cycle not in download.gaps]
        if billed is None:
            # All that the chain itself says of a billed volume is that a missing one is zero.
            untraded = replace(download, traded=[0] * len(every))
            known = without_readings(untraded, self._rule, self._unread)
            comparable = sorted(set(compared).intersection(self._receipt.estimated_cycles))
        else:
            known = billed
            comparable = [c for c in compared if c not in billed.unknown]
        before = volumes_of(known, self._rule)
        points = self._mixed(before, download, compared)
        differing = _cut(
            [
                self._describe(cycle, was.metered[cycle], point, "your readings have")
                for cycle in comparable
                for was, point in zip(before, points, strict=True)
                if was.metered[cycle] != point.metered[cycle]
            ]
        )
        remarks = self._remarks(download, dates, billed)
        source = f"your readings of {', '.join(own.meters)}"
        if reason := self._mismatch(f"{source} give", points):
            advice = []
            if billed is None:
                unexplained = self._mixed(points, known, comparable)
                differing += self._suspects(unexplained, "your readings have")
                advice.append(self._basis.need_for_workings())
            raise _failure(OWN_READINGS, reason, [*differing, *remarks, *advice])
        self._require_room_in_totals(OWN_READINGS, points, "your readings have")
        if differing:
            differing.insert(0, _HARMLESS_ONLY_HERE)
        return [f"At the chain's prices, {source} give exactly this amount.", *differing, *remarks]

    def _mixed(
        self, points: Sequence[PointVolumes], other: HouseholdVolumes, cycles: Collection[int]
    ) -> list[PointVolumes]:
        """The points, with `other`'s readings in these cycles."""
        mixed = []
        for point, its in zip(points, volumes_of(other, self._rule), strict=True):
            metered = list(point.metered)
            for cycle in cycles:
                metered[cycle] = its.metered[cycle]
            mixed.append(point._replace(metered=metered))
        return mixed

    def _mismatch(self, they_give: str, points: Sequence[PointVolumes]) -> str | None:
        receipt = self._receipt
        given = [plaintext_of(point, self._cycles) for point in points]
        proved = [int(point.plaintext) for point in receipt.points]
        if given == proved:
            return None
        ours, theirs = self._amounts(given), self._amounts(proved)
        if ours == theirs:
            return f"{they_give} {ours} too, but differ from what was billed by less than a cent"
        return f"{they_give} {ours}, and the receipt has {theirs}"

    def _require_room_in_totals(
        self, check: int, points: Sequence[PointVolumes], they_have: str
    ) -> None:
        """A volume that its side's total cannot hold was not the one billed, whatever the sum."""
        beyond = [
            f"{self._when(number)}: {they_have} {volume_text(point.metered[number])} kWh of "
            f"{self._basis.flow(point.side)}, and the whole community has "
            f"{volume_text(cycle.total(point.side))}"
            for number, cycle in enumerate(self._cycles)
            for point in points
            if point.side not in self._unread.get(number, ())
            and not self._basis.could_be_billed(point.metered[number], point.side, cycle)
        ]
        if beyond:
            reason = f"{they_have} kWh that cannot be part of the community's total on the chain"
            raise _failure(check, reason, _cut(beyond))

    def _amounts(self, plaintexts: Sequence[int]) -> str:
        cents = [scaled_to_cents(plaintext) for plaintext in plaintexts]
        return self._basis.amounts_text(self._receipt.role, cents)

    def _suspects(self, points: Sequence[PointVolumes], they_have: str) -> list[str]:
        """Where one cycle alone is off, its price divides the difference, and few others do."""
        said = []
        for point, proved in zip(points, self._receipt.points, strict=True):
            difference = int(proved.plaintext) - plaintext_of(point, self._cycles)
            suspects = []
            for number, cycle in enumerate(self._cycles if difference else ()):
                price = cycle.scaled_prices[point.side]
                if price and difference % price == 0:
                    billed = point.metered[number] + difference // price
                    if self._basis.could_be_billed(billed, point.side, cycle):
                        suspects.append(self._describe(number, billed, point, they_have))
            if 0 < len(suspects) <= _MOST_SUSPECTS:
                one = "This cycle" if len(suspects) == 1 else "Any one of these cycles"
                said += [f"{one} alone would explain it:", *suspects]
        return said

    def _describe(self, cycle: int, billed: int, own: PointVolumes, they_have: str) -> str:
        flow = self._basis.flow(own.side)
        return (
            f"{self._when(cycle)}: billed for {volume_text(billed)} kWh of {flow}, "
            f"{they_have} {volume_text(own.metered[cycle])}"
        )

    def _when(self, cycle: int) -> str:
        return f"{self._calendar.local_time(cycle).isoformat(' ', 'minutes')} (cycle {cycle})"

    def _remarks(
        self, download: HouseholdVolumes, dates: range, billed: HouseholdVolumes | None
    ) -> list[str]:
        remarks = []
        cycles = len(self._cycles)
        if lacking := len(download.gaps.intersection(dates)):
            taken = "taken from the workings" if billed else "taken as zero"
            remarks.append(
                f"Your download lacks {lacking:,} of {cycles:,} cycles, which were {taken}."
            )
        if len(dates) < cycles:
            start = self._calendar.start_of(dates.start)
            remarks.append(
                f"Only {replace(self._calendar, start=start, cycles=len(dates)).dates} was "
                "compared, since the workings say that you were a member only then. If that is "
                "not so, your bill is wrong."
            )
        if exported := self._basis.unbilled_export(self._receipt.role, download):
            remarks.append(
                f"Your download has {volume_text(exported)} kWh of export, but you are on the "
                "roster as a consumer, so none of it was shared."
            )
        return remarks


def _cut(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_CYCLES_NAMED
    return [*lines[:_MOST_CYCLES_NAMED], f"… and {more:,} more"] if more > 0 else lines


def _failure(check: int, reason: str, details: Sequence[Problem | str] = ()) -> FailedCheckError:
    return FailedCheckError(check, _TITLES[check], reason, cycle=None, party=None, details=details)
