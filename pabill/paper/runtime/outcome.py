"""What a closed period came to, from the chain and what a folder holds, and writing that down."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

import msgspec

from pabill.billing.community import Calendar, HouseholdVolumes
from pabill.billing.corrections import BilledPeriod, compared, left_out
from pabill.billing.matching import SMALLEST_PRIVATE_SIDE
from pabill.billing.outcome import PeriodOutcome, PublicOutcome, Verdict
from pabill.billing.points import without_readings
from pabill.billing.savings import benefit_of
from pabill.billing.statements import Statement, with_shared_energy
from pabill.billing.units import Cents
from pabill.checker import CHECKER_FILE, checker_page
from pabill.crypto.hashing import record_digest
from pabill.errors import InputError, VerificationError
from pabill.files import write_atomically
from pabill.languages import DEFAULT_LANGUAGE
from pabill.ledger.addresses import address_text
from pabill.paper.contract.compiled import PaperContract
from pabill.paper.contract.domain import Kind
from pabill.paper.contract.structs import ChainVerdict
from pabill.paper.protocol.agent import Store
from pabill.paper.protocol.supplier import FINALS
from pabill.paper.record.disputes import dispute_file_name
from pabill.paper.record.period import PublicPeriod
from pabill.paper.record.proof_files import Dispute, Receipt
from pabill.paper.record.proof_json import dispute_hash, read_proof_file
from pabill.paper.record.public import PUBLIC_FILE, public_json, public_values, seal_of
from pabill.paper.record.receipts import finals_in, statement_of
from pabill.paper.record.salted import cents_in
from pabill.paper.record.steps import computers
from pabill.paper.runtime.billed import save_billed
from pabill.paper.runtime.terms import anchor_of, keys_of
from pabill.problems import Problem
from pabill.reports.folder import write_household_files, write_reports
from pabill.reports.statement_page import HouseholdResult


@dataclass(kw_only=True)
class ResultWriter:
    """Writes a closed period's statements, workings and reports into a folder."""

    folder: Path
    period: PublicPeriod
    calendar: Calendar
    names: Sequence[str]
    """Of the whole roster."""
    members: Mapping[str, HouseholdVolumes]
    """By name, the households whose readings are at hand."""
    earlier: BilledPeriod | None = None
    chain_folder: str | Path | None = None
    language: str | None = None
    """Of the pages. By default a correction has that of the run which it corrects."""

    def __post_init__(self) -> None:
        earlier_language = self.earlier.language if self.earlier else None
        self._language = self.language or earlier_language or DEFAULT_LANGUAGE
        self._values = public_values(self.period)
        self._public = self._public_outcome()
        self.members = {
            name: without_readings(self.members[name], self._public.rule, self.period.unread[n])
            for n, name in enumerate(self.names)
            if name in self.members
        }

    def write_all(self, supplier_store: Store, cost: tuple[int, int] | None) -> PeriodOutcome:
        """`cost` is the number of transactions and their gas, where they are known."""
        ledger, public = self.period.ledger, self._public
        stored = supplier_store.read(FINALS)
        finals = msgspec.msgpack.decode(stored, type=list[bytes]) if stored else []
        if not finals or not ledger.holds_all(ledger.batches(0, Kind.FINAL, finals)):
            raise InputError(Problem("runtime.finals_missing"))
        own = [[finals[point] for point in public.points.of(n)] for n in range(len(self.names))]
        transactions, gas = cost or (None, None)
        # Sums over two households would tell each of them the other's.
        at_hand = self.members.values() if len(self.members) >= SMALLEST_PRIVATE_SIDE else ()
        outcome = PeriodOutcome(
            **{field.name: getattr(public, field.name) for field in fields(public)},
            statements=[self._statement(number, its) for number, its in enumerate(own)],
            statement_hashes=list(map(_hashes, own)),
            left_out=left_out(self.names, public.rule, self.earlier),
            volumes=self.members,
            benefit=benefit_of(public.cycles, at_hand),
            transactions=transactions,
            gas=gas,
        )
        self._save([*outcome.statements, *outcome.left_out])
        write_reports(self.folder, outcome, self._language)
        return outcome

    def write_own(self, receipts: Sequence[Receipt]) -> None:
        """For households that run apart: the statement and the workings of each."""
        results = [self._result_of(receipt) for receipt in receipts]
        self._save([result.statement for result in results])
        write_household_files(self.folder, self._public, self.names, results, self._language)

    def _result_of(self, receipt: Receipt) -> HouseholdResult:
        number = receipt.name.number
        finals = finals_in(self.period, receipt)
        return HouseholdResult(
            number=number,
            statement=self._statement(number, finals),
            hashes=_hashes(finals),
            member=self.members[receipt.household],
        )

    def _statement(self, number: int, finals: Sequence[bytes]) -> Statement:
        name = self.names[number]
        statement = statement_of(self.period, number, name, list(map(cents_in, finals)))
        if (member := self.members.get(name)) and not member.unknown:
            statement = with_shared_energy(statement, member, self._public.cycles)
        return compared(statement, self.earlier)

    def _save(self, statements: Sequence[Statement]) -> None:
        save_billed(
            self.folder, self.period, statements, self.members, self.chain_folder, self._language
        )
        write_atomically(self.folder / PUBLIC_FILE, public_json(self._values))
        write_atomically(
            self.folder / CHECKER_FILE, checker_page(PaperContract.runtime_codes()).encode()
        )

    def _public_outcome(self) -> PublicOutcome:
        period = self.period
        ledger, terms = period.ledger, period.terms
        silent: defaultdict[int, set[int]] = defaultdict(set)
        for note in ledger.absences:
            if note.step is not Kind.READING:
                for number in note.households:
                    silent[number].add(note.cycle)
        return PublicOutcome(
            chain_id=period.domain.chain_id,
            contract=address_text(period.domain.contract),
            period=period.domain.period,
            corrects=terms.corrected,
            chain_folder=self._chain_as_shown(),
            calendar=self.calendar,
            rule=terms.rule,
            anchor=anchor_of(terms),
            keys=keys_of(terms),
            seal=seal_of(self._values),
            currency=terms.currency_text,
            penalty=Cents(terms.penalty_cents),
            roles=period.roles,
            cycles=period.pricings(),
            verdicts=list(map(self._verdict, ledger.verdicts)),
            absences={number: sorted(cycles) for number, cycles in sorted(silent.items())},
            missed_readings={number: list(its) for number, its in enumerate(period.unread) if its},
        )

    def _verdict(self, on_chain: ChainVerdict) -> Verdict:
        cycle, step, subject = on_chain.cycle, on_chain.step, on_chain.subject
        file_name = dispute_file_name(cycle, step, subject)
        return Verdict(
            cycle=cycle,
            step=step.label,
            subject=subject,
            offenders=on_chain.offenders,
            file_name=file_name,
            appointed=computers(self.period, cycle, step, subject),
            alterations=_alterations_in(self.folder / "disputes" / file_name, on_chain),
        )

    def _chain_as_shown(self) -> str | None:
        """As the public pages may show it: a path outside the run says too much of this machine."""
        if self.chain_folder is None:
            return None
        inside = Path(self.chain_folder).resolve() == (self.folder / "chain").resolve()
        return "chain" if inside else "DIR"


def _alterations_in(path: Path, verdict: ChainVerdict) -> int | None:
    """None unless this is the verdict's own file. Of parties apart, only the referee has it."""
    with suppress(InputError, VerificationError):
        dispute = read_proof_file(path)
        if isinstance(dispute, Dispute) and dispute_hash(dispute) == verdict.file_hash:
            return len(dispute.altered)
    return None


def _hashes(finals: Sequence[bytes]) -> list[str]:
    return ["0x" + record_digest(final).hex() for final in finals]
